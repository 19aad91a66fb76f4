"""Benchmarks of the running node, over real DDS on loopback."""
