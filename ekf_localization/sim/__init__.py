"""A simulated robot and its noisy sensors, without ROS."""
