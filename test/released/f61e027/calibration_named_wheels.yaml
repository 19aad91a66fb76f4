# What was learnt from bag, with the parameters given for it.
/**:
  ros__parameters:
    detectors: [front]
    front.landmark_topic: landmarks
    # front: ranges err by 0.023 m close by
    front.range_sigma: 0.023305236967592707
    motion_model: wheels
    wheel_radius: 0.088
    wheel_separation: 0.42
    left_wheel_names: [left_wheel_joint]
    right_wheel_names: [right_wheel_joint]
    calibration.fixed: [crab_angle]
    # odometry reads 20.7% long (±0.7%)
    calibration.distance_error: 0.20693247242011498
    # odometry reads turns 0.1% too small (±1.0%)
    calibration.turn_error: -0.0009841316123313116
    # odometry veers 2.9° a metre to the left (±0.6°)
    calibration.turn_per_metre: 0.050499656718676275
    # odometry reads 0.4 cm long for each radian of a curve (±0.9 cm)
    calibration.distance_per_turn: 0.004332307063234508
    # front: ranges read 8.0% long (±0.3%)
    front.calibration.range_error: 0.0799350638108039
    # front: ranges read a constant 0.4 cm short (±0.7 cm)
    front.calibration.range_offset: -0.004415105306496914
    # front: ranges lean 0.6% towards depth along the axis (±1.0%)
    front.calibration.depth_share: 0.0062398418043582635
    # front: ranges to the left read up to 0.0% long (±0.2%)
    front.calibration.range_tilt: 0.00017933035011812935
    # front: bearings read 0.1° too far right (±0.1°)
    front.calibration.bearing_offset: -0.001511723528104083
    # front: stamps are 22.1 ms late against the odometry's (±12.6 ms)
    front.calibration.stamp_error: 0.022059777069023935
    # the left wheel errs by 0.016 m in a metre
    wheel_k_l: 0.015804341961281054
    # the right wheel errs by 0.016 m in a metre
    wheel_k_r: 0.015804341961281054
    # front: ranges err by 0.0033 m more for each metre
    front.range_sigma_per_metre: 0.003341049701326454
    # front: bearings err by 0.0158 rad
    front.bearing_sigma: 0.01579161330354175
