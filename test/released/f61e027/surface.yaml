# What release f61e027 offers its users. Later releases may add to it and may take nothing away.
# Never edit this file or write it again from later code: a failure means the product broke it.

# A default of null is unset. A live parameter can be set while the node runs.
parameters:
  general:
    map_file: {type: str, default: ''}
    global_frame_id: {type: str, default: ''}
    odom_frame_id: {type: str, default: ''}
    base_frame_id: {type: str, default: ''}
    odom_topic: {type: str, default: odom}
    scan_topic: {type: str, default: scan}
    use_scan: {type: bool, default: null}
    reflector_intensity: {type: float, default: null, limits: [0.0, 1000000000000.0], live: true}
    joint_states_topic: {type: str, default: joint_states}
    left_wheel_names: {type: list, default: []}
    right_wheel_names: {type: list, default: []}
    publish_odom_tf: {type: bool, default: false}
    detectors: {type: list, default: []}
    tf_broadcast: {type: bool, default: true, live: true}
    transform_tolerance: {type: float, default: 0.2, limits: [0.0, 60.0], live: true}
    autostart: {type: bool, default: true}
    set_initial_pose: {type: bool, default: false}
    initial_pose.x: {type: float, default: 0.0, limits: [-100000000.0, 100000000.0]}
    initial_pose.y: {type: float, default: 0.0, limits: [-100000000.0, 100000000.0]}
    initial_pose.yaw: {type: float, default: 0.0, limits: [-100000000.0, 100000000.0]}
    initial_position_sigma: {type: float, default: 0.25, limits: [0.0001, 10.0], live: true}
    initial_yaw_sigma: {type: float, default: 0.25, limits: [0.0001, 10.0], live: true}
    saved_pose_file: {type: str, default: ''}
    motion_model: {type: str, default: odometry, choices: [odometry, distance_heading, velocity, wheels]}
    forward_sigma_per_metre: {type: float, default: 0.08, limits: [0.0, 10.0], live: true}
    sideways_sigma_per_metre: {type: float, default: 0.05, limits: [0.0, 10.0], live: true}
    position_sigma_per_radian: {type: float, default: 0.02, limits: [0.0, 10.0], live: true}
    turn_sigma_per_metre: {type: float, default: 0.08, limits: [0.0, 10.0], live: true}
    turn_sigma_per_radian: {type: float, default: 0.12, limits: [0.0, 10.0], live: true}
    velocity_alpha1: {type: float, default: 0.2, limits: [0.0, 10.0], live: true}
    velocity_alpha2: {type: float, default: 0.03, limits: [0.0, 10.0], live: true}
    velocity_alpha3: {type: float, default: 0.2, limits: [0.0, 10.0], live: true}
    velocity_alpha4: {type: float, default: 0.2, limits: [0.0, 10.0], live: true}
    wheel_radius: {type: float, default: 0.0, limits: [0.0, 10.0]}
    wheel_separation: {type: float, default: 0.0, limits: [0.0, 20.0]}
    wheel_k_l: {type: float, default: 0.03, limits: [0.0, 10.0], live: true}
    wheel_k_r: {type: float, default: 0.03, limits: [0.0, 10.0], live: true}
    max_speed: {type: float, default: 10.0, limits: [0.01, 1000.0], live: true}
    max_turn_rate: {type: float, default: 15.0, limits: [0.01, 1000.0], live: true}
    estimator: {type: str, default: ekf, choices: [ekf, ukf]}
    calibrate: {type: bool, default: true}
    calibration.fixed: {type: list, default: []}
    calibration.distance_error: {type: float, default: 0.0, limits: [-0.5, 0.5]}
    calibration.turn_error: {type: float, default: 0.0, limits: [-0.5, 0.5]}
    calibration.turn_per_metre: {type: float, default: 0.0, limits: [-1, 1]}
    calibration.crab_angle: {type: float, default: 0.0, limits: [-1, 1]}
    calibration.distance_per_turn: {type: float, default: 0.0, limits: [-1, 1]}
    gate_probability: {type: float, default: 0.999, limits: [0.5, 1.0], live: true}
    history_duration: {type: float, default: 2.0, limits: [0.0, 60.0]}
    coasting_timeout: {type: float, default: 3.0, limits: [0.0, 3600.0], live: true}
    wall_sigma: {type: float, default: 0.03, limits: [0.0001, 10.0], live: true}
  # Each is also NAME.SETTING for a name in `detectors`, and there unset by default.
  detector:
    landmark_topic: {type: str, default: landmarks}
    landmark_type: {type: str, default: ''}
    measurement: {type: str, default: range_bearing, choices: [range_bearing, bearing, range]}
    use_ids: {type: bool, default: true}
    use_marker_ids: {type: bool, default: false}
    sensor_frame_id: {type: str, default: ''}
    sensor_mount.x: {type: float, default: null, limits: [-100.0, 100.0]}
    sensor_mount.y: {type: float, default: null, limits: [-100.0, 100.0]}
    sensor_mount.z: {type: float, default: null, limits: [-100.0, 100.0]}
    sensor_mount.roll: {type: float, default: null, limits: [-6.283185307179586, 6.283185307179586]}
    sensor_mount.pitch: {type: float, default: null, limits: [-6.283185307179586, 6.283185307179586]}
    sensor_mount.yaw: {type: float, default: null, limits: [-6.283185307179586, 6.283185307179586]}
    range_sigma: {type: float, default: 0.05, limits: [0.0001, 10.0], live: true}
    range_sigma_per_metre: {type: float, default: 0.03, limits: [0.0, 10.0], live: true}
    bearing_sigma: {type: float, default: 0.03, limits: [1.0e-05, 10.0], live: true}
    calibration.range_error: {type: float, default: 0.0, limits: [-0.5, 0.5]}
    calibration.range_offset: {type: float, default: 0.0, limits: [-1, 1]}
    calibration.depth_share: {type: float, default: 0.0, limits: [-3, 3]}
    calibration.bearing_offset: {type: float, default: 0.0, limits: [-1, 1]}
    calibration.range_tilt: {type: float, default: 0.0, limits: [-0.5, 0.5]}
    calibration.stamp_error: {type: float, default: 0.0, limits: [-1, 1]}
  scan:
    scan.sensor_frame_id: {type: str, default: ''}
    scan.sensor_mount.x: {type: float, default: null, limits: [-100.0, 100.0]}
    scan.sensor_mount.y: {type: float, default: null, limits: [-100.0, 100.0]}
    scan.sensor_mount.z: {type: float, default: null, limits: [-100.0, 100.0]}
    scan.sensor_mount.roll: {type: float, default: null, limits: [-6.283185307179586, 6.283185307179586]}
    scan.sensor_mount.pitch: {type: float, default: null, limits: [-6.283185307179586, 6.283185307179586]}
    scan.sensor_mount.yaw: {type: float, default: null, limits: [-6.283185307179586, 6.283185307179586]}
    scan.range_sigma: {type: float, default: 0.03, limits: [0.0001, 10.0], live: true}
    scan.range_sigma_per_metre: {type: float, default: 0.01, limits: [0.0, 10.0], live: true}
    scan.bearing_sigma: {type: float, default: 0.02, limits: [1.0e-05, 10.0], live: true}
    scan.calibration.range_error: {type: float, default: 0.0, limits: [-0.5, 0.5]}
    scan.calibration.range_offset: {type: float, default: 0.0, limits: [-1, 1]}
    scan.calibration.bearing_offset: {type: float, default: 0.0, limits: [-1, 1]}
    scan.calibration.stamp_error: {type: float, default: 0.0, limits: [-1, 1]}
  simulator:
    scenario: {type: str, default: room}
    seed: {type: int, default: 0, limits: [0, 9007199254740992]}
    duration: {type: float, default: 0.0, limits: [0, 1000000000.0]}
    publish_clock: {type: bool, default: false}
    real_time_factor: {type: float, default: 1.0, limits: [0.01, 1000.0]}
    cmd_vel_stamped: {type: bool, default: false}

commands:
  "": [--version]
  replay: [--map, --out, --params, --set, --truth]
  simulate: [--scenario, --seed, --duration, --out]
  demo: [--out, --scenario, --seed]
  node: [--ros-args, -p, --params-file]
  bootstrap: []
  map check: [--draw]
  map from-grid: [--out, --draw]

scenarios: [clutter, hall, kidnapping, room, symmetric, warehouse]

# Arguments and their defaults. null: required. SHARE: the package's share folder.
launch:
  localization.launch.py:
    <<: &common
      {params_file: SHARE/config/localizer.yaml, namespace: "", namespaced_tf: "true", rviz: "false"}
    map: ""
    use_sim_time: "false"
  nav2_localization.launch.py:
    {<<: *common, map: "", grid: "", autostart: "true", use_sim_time: "false"}
  replay.launch.py: {<<: *common, bag: null, map: "", rate: "1.0"}
  simulation.launch.py:
    <<: *common
    params_file: SHARE/config/simulation.yaml
    scenario: room
    seed: ""
    duration: ""
    use_sim_time: "false"
    real_time_factor: ""

# `set_initial_pose` and `bond` exist only beside Nav2's packages, and are left to the Nav2 tests.
localizer:
  publishes:
    pose: geometry_msgs/msg/PoseWithCovarianceStamped
    amcl_pose: geometry_msgs/msg/PoseWithCovarianceStamped
    markers: visualization_msgs/msg/MarkerArray
    path: nav_msgs/msg/Path
    ~/transition_event: lifecycle_msgs/msg/TransitionEvent
    /tf: tf2_msgs/msg/TFMessage
    /diagnostics: diagnostic_msgs/msg/DiagnosticArray
  subscribes:
    odom: nav_msgs/msg/Odometry
    joint_states: sensor_msgs/msg/JointState
    scan: sensor_msgs/msg/LaserScan
    landmarks: sensor_msgs/msg/PointCloud2
    initialpose: geometry_msgs/msg/PoseWithCovarianceStamped
    /tf: tf2_msgs/msg/TFMessage
    /tf_static: tf2_msgs/msg/TFMessage
  serves:
    reinitialize_global_localization: std_srvs/srv/Empty
    request_nomotion_update: std_srvs/srv/Empty
    reload_map: std_srvs/srv/Trigger
    ~/change_state: lifecycle_msgs/srv/ChangeState
    ~/get_state: lifecycle_msgs/srv/GetState
    ~/get_parameters: rcl_interfaces/srv/GetParameters
    ~/set_parameters: rcl_interfaces/srv/SetParameters

simulator:
  publishes:
    odom: nav_msgs/msg/Odometry
    joint_states: sensor_msgs/msg/JointState
    scan: sensor_msgs/msg/LaserScan
    landmarks: sensor_msgs/msg/PointCloud2
    ground_truth: geometry_msgs/msg/PoseStamped
    ground_truth_path: nav_msgs/msg/Path
    odometry_path: nav_msgs/msg/Path
    /clock: rosgraph_msgs/msg/Clock
    /tf: tf2_msgs/msg/TFMessage
    /tf_static: tf2_msgs/msg/TFMessage
  subscribes:
    cmd_vel: geometry_msgs/msg/Twist
  serves:
    ~/get_parameters: rcl_interfaces/srv/GetParameters

diagnostics:
  statuses: [localization, clock]
  keys: [status, 95% ellipse semi-major (m), 95% ellipse semi-minor (m), heading sigma (rad),
    odometry messages, odometry rate (Hz), odometry age (s), scan messages, scan rate (Hz),
    scan age (s), tag views, recent share accepted, innovation consistency]
  # A named detector's begin with its name.
  detector: [detections type, detections messages, detections rate (Hz), detections age (s)]
  counts: [accepted, gathered, outside_gate, unknown_id, no_match, ambiguous, surplus, invalid,
    too_late, before_odometry, ahead_of_odometry, unknown_frame, world_frame, malformed_message,
    too_many_detections, scan_dropped, odometry_invalid, odometry_out_of_order, odometry_jump,
    relocalized, time_jump, initial_pose_refused]

replay:
  files: [estimate.csv, trajectory.tum, summary.json, calibration.yaml, report.html]
  header: t,x,y,yaw,cov_xx,cov_xy,cov_xyaw,cov_yy,cov_yyaw,cov_yawyaw,status
  # A slash leads into a nested object.
  summary: [version, duration, topics/odometry, topics/detections, topics/scan, poses,
    no_pose_reason, first_pose_after, final_pose/x, final_pose/y, final_pose/yaw, status/tracking,
    status/coasting, status/lost, counts/accepted, score/poses, score/estimate/rmse,
    score/estimate/median, score/estimate/max, score/estimate/yaw_rmse, score/odometry/rmse,
    score/odometry/median, score/odometry/max, score/odometry/yaw_rmse, score/coverage,
    score/median_nees, calibration/calibration.distance_error/value,
    calibration/calibration.distance_error/sigma, warnings]

# The names in calibration.yaml, in summary.json's `calibration`, and after `learnt` in diagnostics.
learnt:
  detector: [calibration.distance_error, calibration.turn_error, calibration.turn_per_metre,
    calibration.distance_per_turn, calibration.crab_angle, calibration.range_error,
    calibration.range_offset, calibration.depth_share, calibration.range_tilt,
    calibration.bearing_offset, calibration.stamp_error, forward_sigma_per_metre,
    turn_sigma_per_metre, turn_sigma_per_radian, sideways_sigma_per_metre, range_sigma,
    range_sigma_per_metre, bearing_sigma]
  lidar: [calibration.distance_error, calibration.turn_error, calibration.turn_per_metre,
    calibration.distance_per_turn, calibration.crab_angle, scan.calibration.range_error,
    scan.calibration.range_offset, scan.calibration.bearing_offset, scan.calibration.stamp_error,
    forward_sigma_per_metre, turn_sigma_per_metre, turn_sigma_per_radian, sideways_sigma_per_metre,
    scan.range_sigma, scan.range_sigma_per_metre, scan.bearing_sigma, wall_sigma]
  named_wheels: [calibration.distance_error, calibration.turn_error, calibration.turn_per_metre,
    calibration.distance_per_turn, front.calibration.range_error, front.calibration.range_offset,
    front.calibration.depth_share, front.calibration.range_tilt, front.calibration.bearing_offset,
    front.calibration.stamp_error, wheel_k_l, wheel_k_r, front.range_sigma,
    front.range_sigma_per_metre, front.bearing_sigma]
