"""Decides where a scan was taken: near the prediction, elsewhere, or nowhere that it can tell.

A beam that falls short of a wall may have met something that is not in the map, so it never
refutes a pose. A beam that goes through a wall does.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Points
from ekf_localization.core.estimate import Belief
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.measurement.scan import fit
from ekf_localization.core.measurement.scan.fit import ScanFit
from ekf_localization.core.measurement.scan.information import information_of
from ekf_localization.core.measurement.scan.matcher import Match, best_match
from ekf_localization.core.measurement.scan.reading import FEWEST_POINTS, ScanReading
from ekf_localization.core.sensors.scan.unmapped import SIGMAS, Labelled, inherited, judged

_GOOD_COST = 0.25  # three quarters of the points fit
# Shares of a scan: what a crowd may hide, and what goes through glass, or doors that were shut.
_MOST_MISSED, _USUAL_THROUGH, _MOST_THROUGH = 0.7, 0.1, 0.3
_LOG_ODOMETRY_FAULT = math.log(0.01)
# Metres. A pose as vague as this in every direction may have twins that the seeds do not reach.
_VAGUEST = 1.0


class Registration(NamedTuple):
    matched: ScanReading | None
    labelled: Labelled
    is_sure: bool = False  # it fits well enough to overrule odometry
    is_hidden: bool = False  # all that it shows is known not to be in the map
    misfit: float = 1.0


def register(
    field: DistanceField,
    points: Points,
    expected: Belief,
    slips: Sequence[Belief],
    last: Labelled,
) -> Registration:
    """`slips` say where the scanner is if odometry has lied. `last` is in this scan's frame.

    What has been seen to be unmapped is left out, for as long as it stays in view.
    """
    P = expected.covariance
    if np.linalg.eigvalsh(P[:2, :2])[0] > _VAGUEST**2:
        return Registration(None, Labelled.afresh(points))
    scan = inherited(points, last, 2 * field.tolerance)
    if scan.is_unmapped.any() and _is_refuted_throughout(field, points, expected):
        scan = Labelled.afresh(points)
    new = points[~scan.is_unmapped]
    is_hidden = len(new) < len(points) / 2
    if len(new) >= FEWEST_POINTS:
        match, found = _matched(field, new, expected, slips)
        if is_plausible(found):
            information = information_of(field, new, match, P)
            W = information.root
            scan = judged(field, scan, match.pose, np.linalg.solve(np.eye(3) + P @ W.T @ W, P))
            reading = ScanReading(points, match.pose, information)
            return Registration(reading, scan, found.evidence > 0, misfit=min(found.misfit, 1.0))
    if is_hidden:
        scan = judged(field, scan, np.array(expected.pose), P)
    return Registration(None, scan, is_hidden=is_hidden)


def is_plausible(found: ScanFit) -> bool:
    """Whether a pose that is expected anyway may stand."""
    return found.missed <= _MOST_MISSED and found.through <= _MOST_THROUGH


def is_refuted(found: ScanFit) -> bool:
    return found.through > _USUAL_THROUGH and found.evidence < 0


def _is_refuted_throughout(field: DistanceField, points: Points, belief: Belief) -> bool:
    """At its mean, and as far to each side as the position may be off."""
    mean = np.array(belief.pose)
    if not is_refuted(fit.fit_at(field, points, mean)):
        return False
    variances, axes = np.linalg.eigh(belief.covariance[:2, :2])
    steps = np.pad((SIGMAS * np.sqrt(abs(variances)) * axes).T, ((0, 0), (0, 1)))
    return all(is_refuted(fit.fit_at(field, points, mean + each)) for each in (*steps, *-steps))


def _matched(
    field: DistanceField, points: Points, expected: Belief, slips: Sequence[Belief]
) -> tuple[Match, ScanFit]:
    near = best_match(field, points, expected)
    near_fit = fit.fit_at(field, points, near.pose)
    if near_fit.cost <= _GOOD_COST or not slips:
        return near, near_fit
    others = (best_match(field, points, each) for each in slips)
    fits = ((each, fit.fit_at(field, points, each.pose)) for each in others)
    far, far_fit = min(fits, key=lambda each: each[1].cost)
    # A map says nothing of where its mapper never looked, so points there do not belie odometry.
    charted = near_fit._replace(missed=near_fit.missed - fit.uncharted(field, points, near.pose))
    lead = far_fit.log_likelihood - charted.log_likelihood + _LOG_ODOMETRY_FAULT
    has_won = lead > 0 and far_fit.evidence > 0
    # Any flat thing fits some wall, if it may be moved there.
    if has_won and (is_refuted(near_fit) or information_of(field, points, far).rank == 3):
        return far, far_fit
    return near, near_fit
