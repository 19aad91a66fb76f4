"""Puts odometry and views in time order, and rewinds for late ones."""
