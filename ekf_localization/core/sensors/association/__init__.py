"""Pairs readings with the map: gates, joint compatibility, and the verdict on each."""
