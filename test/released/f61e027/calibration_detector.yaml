# What was learnt from bag, with the parameters given for it.
/**:
  ros__parameters:
    # odometry reads 9.8% long (±0.7%)
    calibration.distance_error: 0.09827786238588951
    # odometry reads turns 4.3% too small (±1.2%)
    calibration.turn_error: -0.043325759381597544
    # odometry veers 3.0° a metre to the left (±0.6°)
    calibration.turn_per_metre: 0.05172170625657086
    # odometry reads 0.2 cm long for each radian of a curve (±1.0 cm)
    calibration.distance_per_turn: 0.0021241736921373934
    # the robot travels 0.1° right of its heading (±1.1°)
    calibration.crab_angle: -0.002609364152140312
    # ranges read 8.0% long (±0.3%)
    calibration.range_error: 0.07982856597269763
    # ranges read a constant 0.4 cm short (±0.7 cm)
    calibration.range_offset: -0.00436388585993987
    # ranges lean 0.6% towards depth along the axis (±1.1%)
    calibration.depth_share: 0.005817126791213568
    # ranges to the left read up to 0.0% short (±0.2%)
    calibration.range_tilt: -0.0003432835218935222
    # bearings read 0.0° too far left (±1.1°)
    calibration.bearing_offset: 0.00019481603378456483
    # stamps are 24.6 ms late against the odometry's (±13.8 ms)
    calibration.stamp_error: 0.02459351407446916
    # odometry errs by 0.013 m along its way in a metre
    forward_sigma_per_metre: 0.012593442424634324
    # odometry's heading errs by 0.051 rad in a metre
    turn_sigma_per_metre: 0.051176566376641114
    # odometry's heading errs by 0.025 rad in a radian
    turn_sigma_per_radian: 0.02468909795125435
    # odometry errs by 0.007 m sideways in a metre
    sideways_sigma_per_metre: 0.006649433261724927
    # ranges err by 0.027 m close by
    range_sigma: 0.02739378265709032
    # ranges err by 0.0034 m more for each metre
    range_sigma_per_metre: 0.003394849754362003
    # bearings err by 0.0158 rad
    bearing_sigma: 0.01578724625259009
