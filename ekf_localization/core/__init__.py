"""The localizer itself: NumPy and SciPy only, no I/O and no clock."""
