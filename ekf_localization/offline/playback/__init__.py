"""Chooses a bag's topics and settings, and plays it into the pipeline."""
