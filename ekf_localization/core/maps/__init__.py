"""Landmarks and walls, and their indexes."""
