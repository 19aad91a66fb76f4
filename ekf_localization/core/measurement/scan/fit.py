"""How well a scan fits a grid at a pose, on a scale that needs no other pose to compare with."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Mask, Points
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.maps.occupancy_grid import OCCUPIED, UNKNOWN

# Points on one patch of surface, this many metres wide, fit or fail together.
_PATCH = 0.5
MOST_PATCHES = 50  # that tell two poses apart: a moved shelf or an open door spoils many at once
_TOLERANCE_PER_METRE = 0.01  # half a degree, which is a scanner's resolution
# Things that are not in the map cut beams short. Far fewer things let a beam through a wall, so
# that costs more: against another pose, and against the whole map being the wrong one.
_THROUGH_COST, _THROUGH_WEIGHT = 2.0, 5.0
# The chance that a strange place fits as well falls as a power of the misfit, one for each few
# patches. It is even at half the scan, and no fit is taken as better than a few stray beams.
_PATCHES_PER_POWER, _EVEN_MISFIT, _STRAY = 5.0, 0.5, 0.03
# In metres, the gap that parts two things, and a person's width. People say little of the map.
GAP, _NARROW, _PASSING_EXCUSE = 0.25, 0.6, 0.75
# A beam is followed this many metres at most, and not to its end, where it may graze its own wall.
_LONGEST_TRACE, _TRACED_SHARE = 15.0, 0.85
_MOST_TRACED = 90  # beams: a bound on the work
_TRACE_STEP = 0.7  # cells: short enough for few beams to slip between two on a diagonal
_DEEP = 6  # steps through unknown space: more than the gaps between a mapper's beams


class ScanFit(NamedTuple):
    """Shares of a scan's points."""

    missed: float  # that lie on nothing in the map
    through: float  # whose beams go through a wall
    passing: float  # of the missed, those on things as narrow as a person, in front of the walls
    patches: int  # how many independent points the scan is worth

    @property
    def cost(self) -> float:
        return self.missed + _THROUGH_COST * self.through

    @property
    def misfit(self) -> float:
        """The cost, less what people account for."""
        return self.cost - _PASSING_EXCUSE * self.passing

    @property
    def log_likelihood(self) -> float:
        """To compare poses by."""
        return -min(self.patches, MOST_PATCHES) * self.cost

    @property
    def evidence(self) -> float:
        """The log odds of this pose against a place that is not in the map."""
        misfit = (
            self.missed - _PASSING_EXCUSE * self.passing + _THROUGH_WEIGHT * self.through + _STRAY
        )
        return self.patches / _PATCHES_PER_POWER * math.log(_EVEN_MISFIT / misfit)


def placed(points: Points, poses: Array) -> Points:
    """In the map: a row for each pose of the scanner, if there are several."""
    return np.asarray(points * np.exp(1j * poses[..., 2:]) + poses[..., :1] + 1j * poses[..., 1:2])


def some_of(points: Points, most: int) -> Points:
    return points[:: math.ceil(len(points) / most)]


def misses(field: DistanceField, points: Points, poses: Array) -> Array:
    """For each point, from 0 on a surface to 1 off it. Rounding to cells costs nothing."""
    tolerances = field.tolerance + _TOLERANCE_PER_METRE * abs(points)
    excess = field.nearest(placed(points, poses)) / tolerances - 0.5
    return np.minimum(np.maximum(excess, 0.0), 1.0)


def uncharted(field: DistanceField, points: Points, pose: Array) -> float:
    """The share of the points that miss, and lie where the map does not know what is there."""
    is_unknown = field.cells_at(placed(points, pose)) == UNKNOWN
    return float((misses(field, points, pose) * is_unknown).mean())


def patches_in(points: Points) -> int:
    return len(set(np.round(points / _PATCH).tolist()))


def fit_at(field: DistanceField, points: Points, pose: Array) -> ScanFit:
    missed = misses(field, points, pose)
    traced = slice(None, None, math.ceil(len(points) / _MOST_TRACED))
    through = _through(field, points[traced], pose, missed[traced])
    passing = np.maximum(missed[traced] - through, 0.0) * _is_narrow(points)[traced]
    shares = [float(each.sum()) / len(each) for each in (missed, through, passing)]
    return ScanFit(shares[0], shares[1], min(shares[2], shares[0]), patches_in(points))


def _through(field: DistanceField, points: Points, pose: Array, missed: Array) -> Array:
    """A beam that crosses a few occupied cells and still ends on a wall has met a moved chair."""
    ranges, step = abs(points), _TRACE_STEP * field.resolution
    lengths = np.minimum(_TRACED_SHARE * ranges - 2 * field.tolerance, _LONGEST_TRACE)
    counts = np.maximum(lengths / step, 1).astype(np.intp)
    firsts = counts.cumsum() - counts
    steps = np.arange(counts.sum()) - firsts.repeat(counts)
    strides = points * (step * np.exp(1j * pose[2])) / ranges
    cells = field.cells_at(complex(pose[0], pose[1]) + strides.repeat(counts) * steps)
    is_deep = np.add.reduceat(cells == UNKNOWN, firsts, dtype=np.intp) >= _DEEP
    return np.logical_or.reduceat(cells == OCCUPIED, firsts) * np.maximum(missed, is_deep)


def _is_narrow(points: Points) -> Mask:
    """Lone points are no thing, as a far wall is seen as those."""
    lasts = np.append(np.flatnonzero(abs(points[1:] - points[:-1]) > GAP), len(points) - 1)
    firsts = np.append(0, lasts[:-1] + 1)
    widths = abs(points[lasts] - points[firsts])
    counts = lasts + 1 - firsts
    # A room that is seen all round closes on itself, so the points are counted too.
    return np.repeat((widths > 0) & (widths < _NARROW) & (counts < len(points) / 2), counts)
