"""The surfaces that a scan shows, as evenly spaced points that know when they were seen."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.geometry import Triple
from ekf_localization.scan.range_noise import LEAST_SIGMA
from ekf_localization.scan.returns import returns_of
from ekf_localization.scan.scan import Scan

Points = NDArray[np.complex128]  # x + iy

# Metres. Several times a scanner's noise, so that neighbours give a surface's direction.
_SPACING = 0.1
_NEIGHBOURS = 5
# Variance across a surface over that along it. A person's back or a corner has more.
_FLATNESS = 0.02


class Outline(NamedTuple):
    points: Points
    normals: Points
    times: Array  # seconds after the middle beam, as `time_increment` has it

    def deskewed(self, velocity: Triple, pace: float) -> Outline:
        """As seen at the middle beam, if the true times are `pace` times the listed ones."""
        forward, left, turn = velocity
        half_turn = np.exp(0.5j * turn * pace * self.times)
        travel = complex(forward, left) * pace * self.times
        points = half_turn * (half_turn * self.points + travel)
        return Outline(points, half_turn**2 * self.normals, self.times)

    def drift(self, velocity: Triple) -> Points:
        """The derivative of de-skewed points by the pace."""
        forward, left, turn = velocity
        return np.asarray(self.times * (complex(forward, left) + 1j * turn * self.points))


def outline_of(scan: Scan) -> Outline | None:
    """With the motion during the sweep left in. None if the scan shows too little."""
    with np.errstate(invalid="ignore"):  # some drivers' NaNs signal
        returns = returns_of(dataclasses.replace(scan, velocity=(0.0, 0.0, 0.0)), LEAST_SIGMA)
    if returns is None:
        return None
    times = (returns.listed - (np.size(scan.ranges) - 1) / 2) * scan.time_increment
    cells = np.round((returns.x + 1j * returns.y) / _SPACING)
    _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
    if len(counts) < _NEIGHBOURS:
        return None
    x, y, times = (np.bincount(cell, each) / counts for each in (returns.x, returns.y, times))
    points = x + 1j * y
    around = points[nearest(points, points, _NEIGHBOURS)]
    around -= around.mean(axis=1, keepdims=True)
    # The sum and the difference of the scatter's eigenvalues; the latter at twice the direction.
    total, excess = (np.abs(around) ** 2).sum(axis=1), (around**2).sum(axis=1)
    flat = total - np.abs(excess) < _FLATNESS * (total + np.abs(excess))
    normals = 1j * np.exp(0.5j * np.angle(excess))
    return Outline(points[flat], normals[flat], times[flat]) if flat.any() else None


def nearest(among: Points, to: Points, count: int = 1) -> Indices:
    # Slow to import, and a robot with no lidar never needs it.
    from scipy.spatial import cKDTree

    tree = cKDTree(np.column_stack((among.real, among.imag)))
    return np.asarray(tree.query(np.column_stack((to.real, to.imag)), count)[1])
