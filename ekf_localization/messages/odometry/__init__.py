"""Wheel encoders as odometry, the recent poses of an odometry source, and TF's odometry frame."""
