# What release 02e71de added to f61e027, in the same form. Its launch arguments are unchanged.
# Never edit this file or write it again from later code: a failure means the product broke it.

parameters:
  general:
    map_topic: {type: str, default: map}
    first_map_only: {type: bool, default: false, live: true}
    apply_origin_yaw: {type: bool, default: false}
    scan_topics: {type: list, default: []}
    scan_model: {type: str, default: raw, choices: [raw, features]}
    cloud_min_height: {type: float, default: 0.2, limits: [-100.0, 100.0], live: true}
    cloud_max_height: {type: float, default: 1.8, limits: [-100.0, 100.0], live: true}
    laser_min_range: {type: float, default: -1.0, limits: [-1000000.0, 1000000.0], live: true}
    laser_max_range: {type: float, default: -1.0, limits: [-1000000.0, 1000000.0], live: true}
  detector:
    tag_axes: {type: str, default: auto, choices: [auto, none, right_up_out, right_out_down,
      right_down_in, right_in_up, up_right_in, up_out_right, up_left_out, up_in_left, out_right_up,
      out_up_left, out_left_down, out_down_right, left_up_in, left_out_up, left_down_out,
      left_in_down, down_right_out, down_out_left, down_left_in, down_in_right, in_right_down,
      in_up_right, in_left_up, in_down_left]}
    orientation_sigma: {type: float, default: 0.01, limits: [1.0e-05, 10.0], live: true}
    calibration.pitch_error: {type: float, default: 0.0, limits: [-1, 1]}
    calibration.roll_error: {type: float, default: 0.0, limits: [-1, 1]}

commands:
  replay: [--smooth]
  map check: [--apply-origin-yaw]
  map convert: [--out, --apply-origin-yaw]
  map from-grid: [--apply-origin-yaw]
  map survey: [--out, --map, --params, --set]

scenarios: [ceiling, dock, radio]

localizer:
  publishes:
    localization_status: std_msgs/msg/String

# With no map_file. Each lidar has the scan parameters and these keys under its own name.
lidars:
  scan_topics: [left, roof/points]
  names: [left, roof_points]
  subscribes:
    map: nav_msgs/msg/OccupancyGrid
    left: sensor_msgs/msg/LaserScan
    roof/points: sensor_msgs/msg/PointCloud2
  keys: [messages, rate (Hz), age (s)]

diagnostics:
  counts: [unmapped, excluded, map_refused]

replay:
  summary: [seconds/tracking, seconds/coasting, seconds/lost, seconds/no_pose,
    score/while_tracking/rmse, score/while_tracking/median, score/while_tracking/max,
    score/while_tracking/yaw_rmse, score/seconds_misled]
  with_smooth:
    files: [smoothed.tum]
    summary: [smoothed/poses, smoothed/error/rmse, smoothed/error/median, smoothed/error/max,
      smoothed/error/yaw_rmse]
  with_the_bags_map:
    summary: [topics/map]

# For --out new.yaml with a known grid, where that file was there before.
survey:
  files: [new.yaml, new_grid.yaml, new_grid.pgm, new_survey.html, new.yaml.1.bak]

# New arguments and their defaults.
python:
  Detection: {rise: 0.0, orientation: null}
  Landmark: {orientation: null}
  load_map: {apply_origin_yaw: false}

learnt:
  tags_and_lidars: [calibration.distance_error, calibration.turn_error, calibration.turn_per_metre,
    calibration.distance_per_turn, calibration.crab_angle, calibration.range_error,
    calibration.range_offset, calibration.depth_share, calibration.range_tilt,
    calibration.bearing_offset, calibration.stamp_error, scan.calibration.bearing_offset,
    scan.calibration.stamp_error, calibration.pitch_error, calibration.roll_error,
    forward_sigma_per_metre, turn_sigma_per_metre, turn_sigma_per_radian, sideways_sigma_per_metre,
    range_sigma, range_sigma_per_metre, bearing_sigma]
  radio: [calibration.distance_error, calibration.turn_error, calibration.turn_per_metre,
    calibration.distance_per_turn, calibration.crab_angle, calibration.range_error,
    calibration.range_offset, calibration.stamp_error, forward_sigma_per_metre,
    sideways_sigma_per_metre, range_sigma, range_sigma_per_metre]
