"""A map's walls as arrays, and found by place."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.maps.spatial_index import SpatialIndex

_SPACING = 1.0
_MOST_SAMPLES = 2_000_000
_SIDES = {None: 0, "left": 1, "right": -1}


class WallIndex:
    """Points along the walls stand in for them in a spatial index."""

    def __init__(self, walls: Sequence[Any]) -> None:
        self.starts = np.array([each.start for each in walls], dtype=float).reshape(-1, 2)
        self.ends = np.array([each.end for each in walls], dtype=float).reshape(-1, 2)
        self.sides = np.array([_SIDES[each.side] for each in walls], dtype=np.intp)
        self.sigmas = np.array([each.sigma for each in walls], dtype=float)
        self.largest_sigma = float(self.sigmas.max(initial=0.0))
        spans = self.ends - self.starts
        self.lengths = np.hypot(*spans.T)
        self.directions = spans / self.lengths[:, None]
        # Of the normal that points at the wall from its left.
        self.normal_angles = np.arctan2(-spans[:, 0], spans[:, 1])
        self.face_length = float(self.lengths @ (2 - np.abs(self.sides)))
        self._spacing = max(_SPACING, float(self.lengths.sum()) / _MOST_SAMPLES)
        counts = np.ceil(self.lengths / self._spacing).astype(np.intp)
        self._owners = np.repeat(np.arange(len(walls)), counts)
        order = np.arange(len(self._owners)) - (np.cumsum(counts) - counts)[self._owners]
        shares = (order + 0.5) / counts[self._owners]
        self.samples = SpatialIndex(
            self.starts[self._owners] + shares[:, None] * spans[self._owners]
        )

    def within(self, x: float, y: float, radius: float) -> list[int]:
        """The walls that come this close to (x, y), and perhaps a few that nearly do."""
        samples = self.samples.within(x, y, radius + self._spacing / 2)
        return sorted(set(self._owners[samples].tolist()))

    def pairs_within(self, places: Array, radius: Array | float) -> tuple[Indices, Indices]:
        """`within` for many places at once: pairs of (place, wall)."""
        rows, samples = self.samples.pairs_within(places, radius + self._spacing / 2)
        count = max(len(self.lengths), 1)
        return np.divmod(np.unique(rows * count + self._owners[samples]), count)

    def crossings(self, origins: Array, targets: Array) -> Indices:
        """The rays, given as rows of (x, y), that pass through a wall."""
        rays, middles = targets - origins, (origins + targets) / 2
        ray, wall = self.pairs_within(middles, np.hypot(*rays.T) / 2)
        to_start, to_end = self.starts[wall] - origins[ray], self.ends[wall] - origins[ray]
        heading, direction = rays[ray], self.directions[wall]
        straddled = _cross(heading, to_start) * _cross(heading, to_end) < 0
        reached = _cross(direction, to_start) * _cross(direction, to_start - heading) < 0
        return np.unique(ray[straddled & reached])


def _cross(a: Array, b: Array) -> Array:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
