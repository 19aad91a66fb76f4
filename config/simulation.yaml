# Parameters for simulation.launch.py. The robot, its sensor and its world are described in a
# scenario file, and the map is the scenario's.
/**/localizer:
  ros__parameters:
    # Anything from localizer.yaml may stand here.
    odom_topic: odom
    landmark_topic: landmarks

/**/simulator:
  ros__parameters:
    # The robot follows its waypoints until a cmd_vel comes. True takes a TwistStamped there.
    cmd_vel_stamped: false
