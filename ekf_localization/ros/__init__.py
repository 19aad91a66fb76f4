"""The two nodes. Nothing outside this package imports rclpy."""
