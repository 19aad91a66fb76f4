"""Decides where a scan was taken: near the prediction, elsewhere, or nowhere that it can tell.

A beam that falls short of a wall may have met something that is not in the map, so it never
refutes a pose. A beam that goes through a wall does.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Mask, Points
from ekf_localization.core.estimate import Belief
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.measurement.scan import fit
from ekf_localization.core.measurement.scan.fit import ScanFit, placed
from ekf_localization.core.measurement.scan.information import information_of
from ekf_localization.core.measurement.scan.matcher import Match, best_match
from ekf_localization.core.measurement.scan.reading import FEWEST_POINTS, ScanReading

NOTHING: Points = np.zeros(0, dtype=complex)
_GOOD_COST = 0.25  # three quarters of the points fit
# Shares of a scan: what a crowd may hide, and what goes through glass, or doors that were shut.
_MOST_MISSED, _USUAL_THROUGH, _MOST_THROUGH = 0.7, 0.1, 0.3
_LOG_ODOMETRY_FAULT = math.log(0.01)
# Metres. A pose as vague as this in every direction may have twins that the seeds do not reach.
_VAGUEST = 1.0


class Registration(NamedTuple):
    matched: ScanReading | None
    unmapped: Points  # in the map: what the scan shows that is known not to be in it
    is_sure: bool = False  # it fits well enough to overrule odometry
    is_hidden: bool = False  # all that it shows is known not to be in the map


def register(
    field: DistanceField,
    points: Points,
    expected: Belief,
    faults: Sequence[Belief],
    unmapped: Points,
) -> Registration:
    """`faults` say where the scanner is if odometry has lied, and `unmapped` is the last scan's.

    Goods along a wall would pass for that wall once the pose has grown vague. So what has been
    seen to be unmapped stays left out, for as long as it stays in view.
    """
    if np.linalg.eigvalsh(expected.covariance[:2, :2])[0] > _VAGUEST**2:
        return Registration(None, NOTHING)
    predicted = np.array(expected.pose)
    is_new = ~_is_near(placed(points, predicted), unmapped, 2 * field.tolerance)
    if not is_new.all() and is_refuted(fit.fit_at(field, points, predicted)):
        is_new[:] = True
    new, is_mostly_known = points[is_new], np.count_nonzero(is_new) < len(points) / 2
    if len(new) >= FEWEST_POINTS:
        match, found = _matched(field, new, expected, faults)
        if is_plausible(found):
            information = information_of(field, new, match, expected.covariance)
            reading = ScanReading(points, match.pose, information)
            return Registration(reading, _unmapped(field, points, match.pose), found.evidence > 0)
    if is_mostly_known:
        return Registration(None, _unmapped(field, points, predicted, ~is_new), is_hidden=True)
    return Registration(None, placed(points[~is_new], predicted))


def is_plausible(found: ScanFit) -> bool:
    """Whether a pose that is expected anyway may stand."""
    return found.missed <= _MOST_MISSED and found.through <= _MOST_THROUGH


def is_refuted(found: ScanFit) -> bool:
    return found.through > _USUAL_THROUGH and found.evidence < 0


def _matched(
    field: DistanceField, points: Points, expected: Belief, faults: Sequence[Belief]
) -> tuple[Match, ScanFit]:
    near = best_match(field, points, expected)
    near_fit = fit.fit_at(field, points, near.pose)
    if near_fit.cost <= _GOOD_COST:
        return near, near_fit
    others = (best_match(field, points, each) for each in faults)
    judged = ((each, fit.fit_at(field, points, each.pose)) for each in others)
    far, far_fit = min(judged, key=lambda each: each[1].cost)
    lead = far_fit.log_likelihood - near_fit.log_likelihood + _LOG_ODOMETRY_FAULT
    has_won = lead > 0 and far_fit.evidence > 0
    # Any flat thing fits some wall, if it may be moved there.
    if has_won and (is_refuted(near_fit) or information_of(field, points, far).rank == 3):
        return far, far_fit
    return near, near_fit


def _unmapped(
    field: DistanceField, points: Points, pose: Array, is_known: Mask | bool = False
) -> Points:
    places = placed(points, pose)
    is_clear = (field.nearest(places) > 2 * field.tolerance) & field.is_free(places)
    return places[is_clear | is_known]


def _is_near(places: Points, others: Points, distance: float) -> Mask:
    gaps = places[:, None] - others
    return np.asarray((gaps.real**2 + gaps.imag**2 < distance**2).any(axis=1))
