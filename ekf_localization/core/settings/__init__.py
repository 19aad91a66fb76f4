"""The table of settings, and its parsing."""
