"""Wheel encoders as odometry, and the recent poses of an odometry source."""
