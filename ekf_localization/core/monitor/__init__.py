"""Tests the filter against its sensors, and decides the status."""
