"""From laser scans to the walls and poles in them."""
