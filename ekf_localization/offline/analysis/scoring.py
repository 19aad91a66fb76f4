"""How far estimates lie from the truth. Poses are n × 3 arrays of x, y and yaw.

Stamps are integer nanoseconds. A row of NaN is a pose whose truth is not known.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.chi_square import chi_square_quantile

# The truth has a gap where it pauses for this many of its usual intervals, within these bounds.
_GAP_INTERVALS = 2.5
_SHORTEST_GAP, _LONGEST_GAP = 0.25e9, 2.5e9
# Text files round their stamps, which must not cost the first and last pose their truth.
_SAME_INSTANT = 1000
# An error misleads if it matters to a planner, and lies outside the 99.9% ellipsoid.
MISLEADING_METRES, MISLEADING_RADIANS = 0.25, 0.1
_MISLEADING_NEES = chi_square_quantile(0.999, 3)


class Accuracy(NamedTuple):
    """In metres and radians."""

    rmse: float
    median: float
    max: float
    yaw_rmse: float


class Score(NamedTuple):
    poses: int  # those whose truth is known
    estimate: Accuracy
    odometry: Accuracy | None
    coverage: float  # the share of errors inside the 95% ellipsoid
    median_nees: float

    def as_dict(self) -> dict[str, Any]:
        odometry = None if self.odometry is None else self.odometry._asdict()
        return {**self._asdict(), "estimate": self.estimate._asdict(), "odometry": odometry}


def score(
    poses: ArrayLike, covariances: ArrayLike, truth: ArrayLike, odometry: ArrayLike | None = None
) -> Score | None:
    """Row against row; None if no row has a truth. `covariances` is n × 3 × 3.

    `odometry` may be in any frame: it is moved so that it starts at the first true pose.
    """
    errors = pose_errors(poses, truth)
    known = np.isfinite(errors).all(axis=1)
    if not known.any():
        return None
    distances = nees(errors[known], np.asarray(covariances, dtype=float)[known])
    drift = None if odometry is None else pose_errors(anchored(odometry, truth), truth)[known]
    return Score(
        int(known.sum()),
        accuracy(errors[known]),
        None if drift is None else accuracy(drift),
        float(np.mean(distances < chi_square_quantile(0.95, 3))),
        float(np.median(distances)),
    )


def truth_at(stamps: ArrayLike, truth_stamps: ArrayLike, truth: ArrayLike) -> Array:
    """The truth interpolated at `stamps`, but not across its gaps nor beyond its ends."""
    wanted = np.asarray(stamps, dtype=np.int64)
    times, firsts = np.unique(np.asarray(truth_stamps, dtype=np.int64), return_index=True)
    poses = _poses(truth)[firsts]
    if not len(times):
        return np.full((len(wanted), 3), math.nan)
    usual = float(np.median(np.diff(times))) if len(times) > 1 else 0.0
    gap = min(max(_GAP_INTERVALS * usual, _SHORTEST_GAP), _LONGEST_GAP)
    place = np.searchsorted(times, wanted)
    before, after = np.maximum(place - 1, 0), np.minimum(place, len(times) - 1)
    since, interval = wanted - times[before], times[after] - times[before]
    share = np.clip(since / np.maximum(interval, 1), 0, 1)
    found: Array = poses[before] + share[:, None] * pose_errors(poses[after], poses[before])
    on_a_sample = np.minimum(abs(since), abs(interval - since)) <= _SAME_INSTANT
    found[~(on_a_sample | ((interval > 0) & (interval <= gap)))] = math.nan
    found[:, 2] = _wrapped(found[:, 2])
    return found


def pose_errors(poses: ArrayLike, truth: ArrayLike) -> Array:
    errors = _poses(poses) - _poses(truth)
    errors[:, 2] = _wrapped(errors[:, 2])
    return errors


def nees(errors: Array, covariances: Array) -> Array:
    """The squared Mahalanobis length of each error."""
    weighted = np.linalg.solve(covariances, errors[:, :, None])[:, :, 0]
    lengths: Array = (errors * weighted).sum(axis=1)
    return lengths


def misleading(errors: Array, covariances: Array) -> Mask:
    """Which errors are both large and far more than their covariance admits."""
    distances = np.hypot(errors[:, 0], errors[:, 1])
    found: Mask = (distances > MISLEADING_METRES) | (abs(errors[:, 2]) > MISLEADING_RADIANS)
    found[found] = nees(errors[found], covariances[found]) > _MISLEADING_NEES
    return found


def anchored(path: ArrayLike, reference: ArrayLike) -> Array:
    """`path`, moved rigidly to meet `reference` at the first row where that is known."""
    poses, targets = _poses(path), _poses(reference)
    if not len(poses):
        return poses
    first = int(np.argmax(np.isfinite(targets).all(axis=1)))
    turn = targets[first, 2] - poses[first, 2]
    cos, sin = np.cos(turn), np.sin(turn)
    moved: Array = (poses - poses[first]) @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    moved += targets[first]
    moved[:, 2] = _wrapped(moved[:, 2])
    return moved


def accuracy(errors: Array) -> Accuracy:
    distances = np.hypot(errors[:, 0], errors[:, 1])
    return Accuracy(
        math.sqrt(np.mean(distances**2)),
        float(np.median(distances)),
        float(distances.max()),
        math.sqrt(np.mean(errors[:, 2] ** 2)),
    )


def _poses(rows: ArrayLike) -> Array:
    return np.asarray(rows, dtype=float).reshape(-1, 3)


def _wrapped(angles: Array) -> Array:
    wrapped: Array = angles - math.tau * np.round(angles / math.tau)
    return wrapped
