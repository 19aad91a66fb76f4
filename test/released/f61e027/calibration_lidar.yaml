# What was learnt from bag, with the parameters given for it.
/**:
  ros__parameters:
    # odometry reads 9.6% long (±0.6%)
    calibration.distance_error: 0.09551789894606358
    # odometry reads turns 4.5% too small (±1.1%)
    calibration.turn_error: -0.04481805157085525
    # odometry veers 3.8° a metre to the left (±0.6°)
    calibration.turn_per_metre: 0.06593591914458119
    # odometry reads 0.2 cm long for each radian of a curve (±0.8 cm)
    calibration.distance_per_turn: 0.0017430694253554742
    # the robot travels 0.2° right of its heading (±1.0°)
    calibration.crab_angle: -0.0033842812502957137
    # scan: ranges read 0.1% long (±0.2%)
    scan.calibration.range_error: 0.0012602414893741662
    # scan: ranges read a constant 0.3 cm short (±0.7 cm)
    scan.calibration.range_offset: -0.002522076615663706
    # scan: bearings read 0.0° too far right (±1.0°)
    scan.calibration.bearing_offset: -0.0004827403563489608
    # scan: stamps are 6.9 ms late against the odometry's (±6.8 ms)
    scan.calibration.stamp_error: 0.006879921944093442
    # odometry errs by 0.010 m along its way in a metre
    forward_sigma_per_metre: 0.009662789737073393
    # odometry's heading errs by 0.044 rad in a metre
    turn_sigma_per_metre: 0.04446082366497497
    # odometry's heading errs by 0.019 rad in a radian
    turn_sigma_per_radian: 0.01855506306690376
    # odometry errs by 0.005 m sideways in a metre
    sideways_sigma_per_metre: 0.0052508442137039505
    # scan: ranges err by 0.003 m close by
    scan.range_sigma: 0.002553872892712658
    # scan: ranges err by 0.0009 m more for each metre
    scan.range_sigma_per_metre: 0.0009288029516329599
    # scan: bearings err by 0.0038 rad
    scan.bearing_sigma: 0.003801975474452768
    # walls lie 0.008 m from where the map has them
    wall_sigma: 0.008273171195893356
