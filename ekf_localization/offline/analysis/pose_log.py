"""The poses that a replay put out, kept compactly for the score and the report."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.estimate import COASTING, LOST, TRACKING, Estimate

STATUSES = (TRACKING, COASTING, LOST)
_JUMP = 0.5  # metres
_STALE = 2.0  # seconds, after which the node too calls its odometry stale
_COLUMNS = 14
_COVARIANCE = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


class PoseLog(NamedTuple):
    stamps: NDArray[np.int64]
    times: Array  # seconds into the recording, which never go back as stamps may
    poses: Array
    spreads: Array  # the upper triangle of each covariance, row by row
    odometry: Array
    statuses: Array  # places in STATUSES

    def covariances(self, rows: int | slice = slice(None)) -> Array:
        matrices: Array = self.spreads[rows][..., _COVARIANCE]
        return matrices

    def variances(self, axis: int) -> Array:
        """Of x, y or yaw."""
        return self.spreads[:, _COVARIANCE[axis, axis]]

    def has_status(self, status: str) -> Mask:
        mask: Mask = self.statuses == STATUSES.index(status)
        return mask

    def at(self, rows: Indices) -> PoseLog:
        return PoseLog(self.stamps[rows], *(column[rows] for column in self[1:]))

    def spans(self, duration: float) -> Array:
        """For how many seconds each pose stood: until the next one, unless odometry paused."""
        steps = np.diff(self.times, append=duration)
        if len(steps) > 1:
            usual = float(np.median(steps[steps > 0])) if steps.any() else 0.0
            steps[steps > max(_STALE, 3 * usual)] = usual
        spans: Array = np.maximum(steps, 0.0)
        return spans

    def jumps_in(self, poses: Array) -> Mask:
        """The steps far longer than the odometry's: corrections or kidnappings, and not travel."""
        theirs, driven = (np.hypot(*np.diff(x[:, :2], axis=0).T) for x in (poses, self.odometry))
        jumps: Mask = theirs > driven + _JUMP
        return jumps


def pose_log_of(timed_estimates: Iterable[tuple[float, Estimate]]) -> PoseLog:
    stamps, values = array("q"), array("d")
    for time, each in timed_estimates:
        stamps.append(each.stamp)
        status = STATUSES.index(each.status)
        values.fromlist([time, *each.pose, *each.spread, *each.odom_from_base, status])
    rows = np.asarray(values).reshape(-1, _COLUMNS)
    columns = rows[:, 0], rows[:, 1:4], rows[:, 4:10], rows[:, 10:13], rows[:, 13]
    return PoseLog(np.asarray(stamps, dtype=np.int64), *columns)
