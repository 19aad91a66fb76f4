"""Notices a driver that sends its last reading again, with a new stamp, while the robot moves.

Such a reading would overrule the wheels. But a simulated sensor with no noise repeats itself too,
on a robot that is stuck. That one shows itself at rest, and is believed.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass

from ekf_localization.core.geometry import Triple, between

# Metres and radians: any sensor shows the first; and the second cannot be put down to rounding.
_MOVED, _FROZEN = 0.02, 0.3
_AT_REST = 1e-4
_BY_CHANCE = 4  # views in a row: fewer may repeat as a radio rounds its ranges
_MOST_KEYS = 256  # a bound on the memory


@dataclass(slots=True)
class _Last:
    content: object
    pose: Triple  # by odometry, when it was new


class RepeatTest:
    """Of one sensor. It sees each view once, and is not rewound."""

    def __init__(self) -> None:
        self.is_frozen, self._stale_views = False, 0
        self._last: dict[Hashable, _Last] = {}
        self._has_changed = self._has_changed_at_rest = self._has_repeated_at_rest = False

    def is_stale(self, key: Hashable, content: object, pose: Triple, *, sees_turns: bool) -> bool:
        """`key` parts the readings of a sensor that reports one landmark after another."""
        last = self._last.get(key)
        if last is None or content != last.content:
            if last is not None:
                self._has_changed, self.is_frozen, self._stale_views = True, False, 0
                self._has_changed_at_rest |= math.dist(last.pose, pose) < _AT_REST
            if len(self._last) >= _MOST_KEYS:
                self._last.clear()
            self._last[key] = _Last(content, pose)
            return False
        x, y, turn = between(last.pose, pose)
        moved = math.hypot(x, y, turn * sees_turns)
        self._has_repeated_at_rest |= moved < _AT_REST
        is_exact = self._has_repeated_at_rest and not self._has_changed_at_rest
        if (moved < _MOVED and not self.is_frozen) or (is_exact and self._has_changed):
            return False
        self._stale_views += 1
        self.is_frozen |= moved > _FROZEN and self._stale_views >= _BY_CHANCE
        return True
