"""Which of a scan's points are known to lie on things that the map lacks.

Goods along a wall would pass for that wall once the pose has grown vague. So a point is judged
only where the pose is sure enough to tell, and otherwise stays what its surface was a scan ago.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask, Points
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.measurement.scan.fit import GAP, placed

SIGMAS = 2.0  # of a pose, within which it cannot tell goods from the wall behind them
# A surface that is seen aslant has wide gaps, but each is like the next, or two with a lost beam.
_GAP_RATIO = 2.5
_NORMAL_SPAN = 3  # points to each side, over which noise hardly turns a surface


class Labelled(NamedTuple):
    points: Points = np.zeros(0, dtype=complex)
    is_unmapped: Mask = np.zeros(0, dtype=bool)

    @classmethod
    def afresh(cls, points: Points) -> Labelled:
        return cls(points, np.zeros(len(points), dtype=bool))

    def placed(self, pose: Array) -> Labelled:
        return Labelled(placed(self.points, pose), self.is_unmapped)


def inherited(points: Points, last: Labelled, reach: float) -> Labelled:
    """From the nearest point of the last scan; what has just come into view, along its surface."""
    if not last.is_unmapped.any():
        return Labelled.afresh(points)
    squares = np.subtract.outer(points.real, last.points.real) ** 2
    squares += np.subtract.outer(points.imag, last.points.imag) ** 2
    nearest, places = squares.argmin(axis=1), np.arange(len(points))
    was_seen = squares[places, nearest] < reach**2
    if np.count_nonzero(was_seen) < len(points) / 2:  # another scene, as after a kidnapping
        return Labelled.afresh(points)
    was_unmapped, surfaces = was_seen & last.is_unmapped[nearest], _surfaces(points)
    before = np.maximum.accumulate(np.where(was_seen, places, 0))
    after = np.minimum.accumulate(np.where(was_seen, places, places[-1])[::-1])[::-1]
    from_before, from_after = (was_unmapped[e] & (surfaces[e] == surfaces) for e in (before, after))
    return Labelled(points, from_before | from_after)


def judged(field: DistanceField, scan: Labelled, pose: Array, covariance: Array) -> Labelled:
    """Anew, where this pose of the scanner can tell."""
    places = placed(scan.points, pose)
    clearances = field.nearest(places) * field.is_free(places)
    is_clear = clearances > 1.5 * field.tolerance
    if not (is_clear | scan.is_unmapped).any():
        return scan
    margins = SIGMAS * _sigmas_across(places - complex(*pose[:2]), covariance)
    is_off = is_clear & (margins < clearances - field.tolerance)
    is_on = np.maximum(clearances, margins) <= field.tolerance
    return Labelled(scan.points, is_off | (scan.is_unmapped & ~is_on))


def _surfaces(points: Points) -> Indices:
    """A number for each point, which its neighbours on the same thing share."""
    gaps = abs(np.diff(points))
    beside = np.minimum(np.append(gaps[1:], np.inf), np.append(np.inf, gaps[:-1]))
    return np.append(0, np.cumsum(gaps > np.maximum(GAP, _GAP_RATIO * beside)))


def _sigmas_across(arms: Points, covariance: Array) -> Array:
    """Of each point's place, across its surface. Along it, a corridor leaves any pose vague."""
    places = np.arange(len(arms))
    spans = arms.take(places + _NORMAL_SPAN, mode="clip")
    spans -= arms.take(places - _NORMAL_SPAN, mode="clip")
    normals = 1j * np.exp(1j * np.angle(spans))
    J = np.array((normals.real, normals.imag, (normals * arms.conj()).imag))
    return np.asarray(np.sqrt(abs((J * (covariance @ J)).sum(axis=0))))
