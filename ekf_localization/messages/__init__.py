"""ROS-shaped messages to core values and back, for rclpy and bag objects alike."""
