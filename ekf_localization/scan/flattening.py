"""A 3D lidar's points as a planar scan."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.scan.scan import Scan

_BEAMS = 720


def flattened(points: Array, heights: tuple[float, float], ranges: tuple[float, float]) -> Scan:
    """In each direction, the nearest point within both pairs of limits.

    `points` has a row each for x, y and the height, in an upright frame at the lidar.
    """
    x, y, _ = points[:, (points[2] >= heights[0]) & (points[2] <= heights[1])]
    distances = np.hypot(x, y)
    kept = (distances > ranges[0]) & (distances < ranges[1])
    step = math.tau / _BEAMS
    beams = np.rint(np.arctan2(y[kept], x[kept]) / step).astype(np.intp) % _BEAMS
    nearest = np.full(_BEAMS, math.inf)
    np.minimum.at(nearest, beams, distances[kept])
    return Scan(nearest, 0.0, step)
