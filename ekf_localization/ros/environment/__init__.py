"""Sets up the ROS 2 around a node: generated interfaces, and DDS on loopback."""
