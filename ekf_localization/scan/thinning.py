"""The points of a scan that are worth matching to a grid."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Points
from ekf_localization.scan.range_noise import LEAST_SIGMA
from ekf_localization.scan.returns import returns_of
from ekf_localization.scan.scan import Scan

_SPACING = 0.05  # metres, as a grid's cells are: a thing close by must not outvote the walls
_MOST_POINTS = 180  # more add time, and no accuracy


def thinned_points(scan: Scan) -> Points:
    """In the scanner's upright frame at the instant of the first beam, counter-clockwise."""
    with np.errstate(invalid="ignore"):  # some drivers' NaNs signal
        returns = returns_of(scan, LEAST_SIGMA)
    if returns is None:
        return np.zeros(0, dtype=complex)
    points = returns.x + 1j * returns.y
    points = points[np.sort(np.unique(np.round(points / _SPACING), return_index=True)[1])]
    return np.asarray(points[:: math.ceil(len(points) / _MOST_POINTS)])
