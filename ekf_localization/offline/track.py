"""The poses that a replay put out, kept compactly for the score and the report."""

from __future__ import annotations

from array import array
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.estimate import COASTING, LOST, TRACKING, Estimate

STATUSES = (TRACKING, COASTING, LOST)
_JUMP = 0.5  # metres
_COLUMNS = 14
_COVARIANCE = [[4, 5, 6], [5, 7, 8], [6, 8, 9]]


class Track(NamedTuple):
    stamps: NDArray[np.int64]
    times: Array  # seconds into the recording, which never go back as stamps may
    poses: Array
    covariances: Array
    odometry: Array
    statuses: Array  # places in STATUSES

    def has_status(self, status: str) -> Mask:
        mask: Mask = self.statuses == STATUSES.index(status)
        return mask

    def jumps_in(self, poses: Array) -> Mask:
        """The steps far longer than the odometry's: corrections or kidnappings, and not travel."""
        theirs, driven = (np.hypot(*np.diff(x[:, :2], axis=0).T) for x in (poses, self.odometry))
        jumps: Mask = theirs > driven + _JUMP
        return jumps


class TrackLog:
    def __init__(self) -> None:
        self._stamps, self._rows = array("q"), array("d")

    def add(self, time: float, estimate: Estimate) -> None:
        status = STATUSES.index(estimate.status)
        self._stamps.append(estimate.stamp)
        self._rows.fromlist(
            [time, *estimate.pose, *estimate.spread, *estimate.odom_from_base, status]
        )

    def finish(self) -> Track:
        rows = np.asarray(self._rows).reshape(-1, _COLUMNS)
        stamps = np.asarray(self._stamps, dtype=np.int64)
        covariances = rows[:, np.array(_COVARIANCE)]
        return Track(stamps, rows[:, 0], rows[:, 1:4], covariances, rows[:, 10:13], rows[:, 13])
