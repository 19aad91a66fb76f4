/**:
  ros__parameters:
    global_frame_id: map
    transform_tolerance: 0.25
    set_initial_pose: true
    initial_pose:
      x: 1.5
      y: -2.0
    initial_pose.yaw: 0.5
