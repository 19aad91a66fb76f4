"""Frames and the transforms between them."""
