# What was learnt from bag, with the parameters given for it.
/**:
  ros__parameters:
    scan_topics: [scan, scan_rear]
    scan_rear.sensor_mount.x: -0.3
    scan_rear.sensor_mount.yaw: 3.1416
    # odometry reads 9.2% long (±0.6%)
    calibration.distance_error: 0.09212171618503083
    # odometry reads turns 4.1% too small (±1.2%)
    calibration.turn_error: -0.0406498440616388
    # odometry veers 3.3° a metre to the left (±0.6°)
    calibration.turn_per_metre: 0.05737581345626609
    # odometry reads 0.3 cm long for each radian of a curve (±0.8 cm)
    calibration.distance_per_turn: 0.0033239843557697026
    # the robot travels 0.4° right of its heading (±0.8°)
    calibration.crab_angle: -0.006848912208411526
    # ranges read 0.3% long (±0.3%)
    calibration.range_error: 0.0026389978497202544
    # ranges read a constant 0.8 cm short (±0.8 cm)
    calibration.range_offset: -0.008433581948187004
    # ranges lean 0.3% towards depth along the axis (±1.2%)
    calibration.depth_share: 0.002820088953585924
    # ranges to the left read up to 0.1% long (±0.2%)
    calibration.range_tilt: 0.0005724575955890429
    # bearings read 0.0° too far left (±0.8°)
    calibration.bearing_offset: 0.0003123439971554273
    # stamps are 10.8 ms early against the odometry's (±10.4 ms)
    calibration.stamp_error: -0.010753610912137862
    # scan: bearings read 0.1° too far right (±0.8°)
    scan.calibration.bearing_offset: -0.0014081700118230833
    # scan: stamps are 5.0 ms late against the odometry's (±7.2 ms)
    scan.calibration.stamp_error: 0.004969835309023346
    # the sensor leans 3.2° back (±2.6°)
    calibration.pitch_error: -0.05637142905847542
    # the sensor leans 1.4° to the right (±2.8°)
    calibration.roll_error: 0.023849761928203945
    # odometry errs by 0.009 m along its way in a metre
    forward_sigma_per_metre: 0.008893507564856061
    # odometry's heading errs by 0.044 rad in a metre
    turn_sigma_per_metre: 0.04398274412628739
    # odometry's heading errs by 0.029 rad in a radian
    turn_sigma_per_radian: 0.028561263422678076
    # odometry errs by 0.011 m sideways in a metre
    sideways_sigma_per_metre: 0.010854893032015058
    # ranges err by 0.011 m close by
    range_sigma: 0.010525010548077852
    # ranges err by 0.0023 m more for each metre
    range_sigma_per_metre: 0.0023435369649661064
    # bearings err by 0.0030 rad
    bearing_sigma: 0.003047880728180849
