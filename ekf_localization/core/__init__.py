"""The localizer itself: NumPy only, no I/O and no clock."""
