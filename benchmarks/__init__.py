"""Measurements of the product. Run each as `python -m benchmarks.NAME` from the project's root."""

import os

# Set before NumPy loads: threads only slow down matrices this small, for the peers too.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
