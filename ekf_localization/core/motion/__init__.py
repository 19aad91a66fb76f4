"""How odometry moves the robot, and how far it is trusted: one model a file."""
