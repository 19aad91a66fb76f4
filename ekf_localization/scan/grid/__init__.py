"""From an occupancy grid to a map of walls and poles."""
