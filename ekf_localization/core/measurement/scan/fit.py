"""How well a scan fits a grid at a pose, on a scale that needs no other pose to compare with."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Points
from ekf_localization.core.maps.distance_field import DistanceField

# Points on one patch of surface, this many metres wide, fit or fail together.
PATCH = 0.5
_MOST_PATCHES = 50  # a moved shelf or an open door spoils many at once
_TOLERANCE_PER_METRE = 0.01  # half a degree, which is a scanner's resolution
# Things that are not in the map cut beams short. Far fewer things let a beam through a wall.
_THROUGH_COST = 2.0
# The cost at which a scan is as likely from a place that is not in the map.
_BREAK_EVEN = 0.35
# A beam is followed this many metres at most, and not to its end, where it may graze its own wall.
_LONGEST_TRACE, _TRACED_SHARE = 15.0, 0.85
_TRACE_STEP = 0.7  # cells: short enough for few beams to slip between two on a diagonal


class ScanFit(NamedTuple):
    """Shares of a scan's points."""

    missed: float  # that lie on nothing in the map
    through: float  # whose beams cross an occupied cell
    patches: int  # how many independent points the scan is worth

    @property
    def cost(self) -> float:
        return self.missed + _THROUGH_COST * self.through

    @property
    def evidence(self) -> float:
        """The log odds of this pose against a place that is not in the map."""
        return self.patches * (_BREAK_EVEN - self.cost)


def placed(points: Points, poses: Array) -> Points:
    """In the map: a row for each pose of the scanner, if there are several."""
    return np.asarray(points * np.exp(1j * poses[..., 2:]) + poses[..., :1] + 1j * poses[..., 1:2])


def misses(field: DistanceField, points: Points, poses: Array) -> Array:
    """For each point, from 0 on a surface to 1 off it. Rounding to cells costs nothing."""
    tolerances = field.tolerance + _TOLERANCE_PER_METRE * abs(points)
    excess = field.nearest(placed(points, poses)) / tolerances - 0.5
    return np.minimum(np.maximum(excess, 0.0), 1.0)


def patches_in(points: Points) -> int:
    return min(len(set(np.round(points / PATCH).tolist())), _MOST_PATCHES)


def share_through_walls(field: DistanceField, points: Points, pose: Array) -> float:
    ranges, step = abs(points), _TRACE_STEP * field.resolution
    lengths = np.minimum(_TRACED_SHARE * ranges - 2 * field.tolerance, _LONGEST_TRACE)
    counts = np.maximum(lengths / step, 1).astype(np.intp)
    firsts = counts.cumsum() - counts
    steps = np.arange(counts.sum()) - firsts.repeat(counts)
    strides = points * (step * np.exp(1j * pose[2])) / ranges
    is_occupied = field.nearest(complex(pose[0], pose[1]) + strides.repeat(counts) * steps) == 0
    return np.count_nonzero(np.logical_or.reduceat(is_occupied, firsts)) / len(points)


def fit_at(field: DistanceField, points: Points, pose: Array) -> ScanFit:
    missed = float(misses(field, points, pose).mean())
    return ScanFit(missed, share_through_walls(field, points, pose), patches_in(points))
