# What was learnt from bag, with the parameters given for it.
/**:
  ros__parameters:
    # odometry reads 0.1% short (±1.4%)
    calibration.distance_error: -0.0006128281918617316
    # odometry reads turns 1.0% too large (±3.3%)
    calibration.turn_error: 0.01022492449815759
    # odometry veers 0.4° a metre to the right (±1.0°)
    calibration.turn_per_metre: -0.006748384958586337
    # odometry reads 0.3 cm short for each radian of a curve (±2.7 cm)
    calibration.distance_per_turn: -0.0025370158080655694
    # the robot travels 0.1° left of its heading (±2.8°)
    calibration.crab_angle: 0.001742607794858997
    # ranges read 0.2% short (±0.9%)
    calibration.range_error: -0.0019798408615651227
    # ranges read a constant 30.0 cm long (±4.2 cm)
    calibration.range_offset: 0.30018988365784705
    # stamps are 10.4 ms late against the odometry's (±34.5 ms)
    calibration.stamp_error: 0.010413846594427323
    # odometry errs by 0.027 m along its way in a metre
    forward_sigma_per_metre: 0.02711060965590577
    # odometry errs by 0.025 m sideways in a metre
    sideways_sigma_per_metre: 0.024648269289858048
    # ranges err by 0.024 m close by
    range_sigma: 0.023814355745342113
    # ranges err by 0.0052 m more for each metre
    range_sigma_per_metre: 0.005248302750230247
