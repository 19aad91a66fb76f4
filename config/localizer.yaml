# The localizer's parameters. Copy this file, and give it as params_file.
# None is required. The commented values are examples; docs/parameters.md has every
# parameter with its default.
#
# /** applies them under any node name and namespace.
/**:
  ros__parameters:
    # The launch argument `map` wins over this.
    # map_file: /home/robot/map.yaml
    # With no file, the map is the latched grid on this topic.
    # map_topic: map

    # Inputs. The detector's message type is found from the graph. With no odometry topic, TF is read.
    odom_topic: odom
    landmark_topic: landmarks
    # landmark_type: tf                # AprilTags, which apriltag_ros gives as TF frames
    # measurement: bearing             # or range, for a sensor that measures only one
    # use_ids: false                   # the detector's ids are not those of the map

    # A lidar is used if the map has walls, poles or reflectors. See docs/lidar.md.
    scan_topic: scan
    # use_scan: false
    # laser_min_range: 0.3             # leaves out the robot's own body
    # scan: {sensor_mount: {x: 0.10, y: 0.0, yaw: 0.0}}

    # Poses in the map's frame, as from motion capture. With them, no map is needed.
    # pose_topics: [mocap/pose]

    # Wheel encoders on joint_states, in place of odom.
    # motion_model: wheels
    # wheel_radius: 0.033
    # wheel_separation: 0.16
    # publish_odom_tf: true            # only if nothing else publishes odom to base

    # Frames are taken from the map file and the odometry, unless named here.
    # global_frame_id: map
    # odom_frame_id: odom
    # base_frame_id: base_footprint
    # tf_broadcast: false              # another node publishes map to odom

    # Where the sensor is on the robot comes from TF, unless given here.
    # sensor_frame_id: camera_link     # replaces a wrong or empty frame_id
    # sensor_mount: {x: 0.20, y: 0.0, yaw: 0.0}

    # With no start pose, the localizer searches the map.
    # set_initial_pose: true
    # initial_pose: {x: 1.0, y: 2.0, yaw: 0.0}
    # saved_pose_file: ~/.ros/saved_pose.yaml

    # Several detectors, each with its own topic, mount and noise.
    # detectors: [front, rear]
    # front: {landmark_topic: front/aruco_detections}
    # rear: {landmark_topic: rear/aruco_detections}

    # Noise needs no tuning to begin with. These may be set here, or while the node runs:
    # range_sigma, range_sigma_per_metre, bearing_sigma, forward_sigma_per_metre,
    # turn_sigma_per_radian, gate_probability.
