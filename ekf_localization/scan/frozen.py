"""Notices a lidar whose driver sends its last scan again and again, with new stamps."""

from __future__ import annotations

import numpy as np

from ekf_localization.scan.scan import Scan


class FrozenTest:
    """It takes a second lidar to tell that from a flawless one on a robot that is stuck."""

    def __init__(self) -> None:
        self._last: dict[int, bytes] = {}
        self._has_changed: dict[int, bool] = {}

    def is_frozen(self, lidar: int, scan: Scan) -> bool:
        ranges = np.asarray(scan.ranges)
        last, self._last[lidar] = self._last.get(lidar), ranges.tobytes()
        if last is None:
            return False
        self._has_changed[lidar] = last != self._last[lidar]
        if self._has_changed[lidar] or not any(self._has_changed.values()):
            return False
        # One that sees nothing sends the same too.
        return bool(((ranges > scan.range_min) & (ranges < scan.range_max)).any())
