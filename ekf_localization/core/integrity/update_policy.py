"""When a view is worth an update. Views from one spot share their errors, and add little."""

from __future__ import annotations

import math
from typing import NamedTuple

from ekf_localization.core.geometry import between
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.settings.definitions import Settings

_METRES, _RADIANS, _SECONDS = 0.1, 0.1, 1.0
_FIRST_VIEWS = 20  # are all used, as the pose is still settling


class LastUse(NamedTuple):
    """Of one sensor's views that matched."""

    odometer: Odometer
    ids: frozenset[str | None]  # since then
    views: int


class UpdatePolicy:
    def __init__(self, settings: Settings) -> None:
        self._is_on = settings.calibrate
        # Skipping must never be what makes the status `coasting`.
        self._interval = min(_SECONDS, settings.coasting_timeout / 2) * 1e9

    def is_due(self, last: LastUse | None, view: View, now: Odometer) -> bool:
        if last is None or self._is_outdated(last, now):
            return True
        return any(each.id not in last.ids for each in view.readings)

    def after_match(self, last: LastUse | None, view: View, now: Odometer) -> LastUse:
        ids = frozenset(each.id for each in view.readings)
        if last is None or self._is_outdated(last, now):
            return LastUse(now, ids, last.views + 1 if last else 1)
        return LastUse(last.odometer, last.ids | ids, last.views + 1)

    def _is_outdated(self, last: LastUse, now: Odometer) -> bool:
        if not self._is_on or last.views < _FIRST_VIEWS:
            return True
        x, y, turn = between(last.odometer.pose, now.pose)
        has_moved = math.hypot(x, y) >= _METRES or abs(turn) >= _RADIANS
        return has_moved or abs(now.stamp - last.odometer.stamp) >= self._interval
