"""Landmark localization for wheeled robots, with an extended Kalman filter."""

__version__ = "0.1.0"
