"""Geometry from lasers: a scan to lines and poles, and an occupancy grid to walls."""
