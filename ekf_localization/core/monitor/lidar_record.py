"""What is remembered of a lidar from one raw scan to the next."""

from __future__ import annotations

from typing import NamedTuple

from ekf_localization.core.measurement.scan.unmapped import Labelled

_VOUCHES_FOR = 500_000_000  # nanoseconds: more than the slowest lidar's period


class LidarRecord(NamedTuple):
    scan: Labelled = Labelled()  # in odometry's frame, which no update moves
    # The last scan's stamp, if it fixed the whole pose and agreed with the prediction.
    confirmed_at: int | None = None

    def vouches_at(self, stamp: int) -> bool:
        return self.confirmed_at is not None and abs(stamp - self.confirmed_at) < _VOUCHES_FOR
