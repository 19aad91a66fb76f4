"""A k-d tree over points, so that a look-up costs about the same in a map of any size."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ekf_localization.core.arrays import Array, Indices

_DENSITY_SAMPLES = 16  # enough to size a piece of work


class SpatialIndex:
    """Points and places are rows of (x, y)."""

    def __init__(self, points: Array) -> None:
        self._points = points

    @property
    def order(self) -> Indices:
        """All the points, neighbours together: look-ups about them are quickest so."""
        return np.asarray(self._tree.indices, dtype=np.intp)

    def within(self, x: float, y: float, radius: float) -> list[int]:
        """The points no farther than `radius` from (x, y), in order."""
        found: list[int] = self._tree.query_ball_point((x, y), radius, return_sorted=True)
        return found

    def has_more_than(self, count: int, x: float, y: float, radius: float) -> bool:
        """Whether `within` would give more points than this, at a fraction of its cost."""
        return len(self._points) > count and bool(
            self._tree.query_ball_point((x, y), radius, return_length=True) > count
        )

    def pairs_within(self, places: Array, radius: Array | float) -> tuple[Indices, Indices]:
        """`within` for many places at once: pairs of (place, point)."""
        widest = np.max(radius, initial=0.0)
        pairs = _kd_tree(places).sparse_distance_matrix(self._tree, widest, output_type="ndarray")
        if isinstance(radius, np.ndarray):
            pairs = pairs[pairs["v"] <= radius[pairs["i"]]]
        return pairs["i"], pairs["j"]

    def nearest(self, places: Array, radii: Array, count: int) -> tuple[Indices, Indices]:
        """`pairs_within`, with only this many of the nearest points for each place."""
        distances, points = self._tree.query(
            places, count, distance_upper_bound=radii.max(initial=0.0)
        )
        close = np.flatnonzero(distances.reshape(-1, count) <= radii[:, None])
        return close // count, points.ravel()[close]

    def typical_count(self, radius: float) -> float:
        """About how many points lie this close to one of them."""
        sample = self._points[:: len(self._points) // _DENSITY_SAMPLES + 1]
        counts = self._tree.query_ball_point(sample, radius, return_length=True)
        return float(counts.sum()) / max(len(sample), 1)

    @cached_property
    def _tree(self) -> Any:
        return _kd_tree(self._points)


def _kd_tree(points: Array) -> Any:
    # Slow to import, and a robot with ids and a start pose never needs it.
    from scipy.spatial import cKDTree

    return cKDTree(points, balanced_tree=False)
