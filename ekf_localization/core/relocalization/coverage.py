"""Where a detector has been looking, and so where a landmark should not have gone unseen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.geometry import ORIGIN, Pose, compose, wrap_angle
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.relocalization.feature import wrapped

# The edge of what a sensor has been seen to cover is not counted on.
_SURE_SHARE = 0.9
_SURE_SIGMAS = 2.0
# Points that stand for equal parts of a sector: shares of its reach, and of its angle.
_RINGS, _SPOKES = np.sqrt((np.arange(4)[:, None] + 0.5) / 4), (np.arange(12) + 0.5) / 12


class Coverage(NamedTuple):
    """The sector in which a detector has been seen to detect things."""

    mount: Pose = ORIGIN
    reach: float = 0.0
    right: float = math.pi
    left: float = -math.pi

    @property
    def sure_reach(self) -> float:
        return _SURE_SHARE * self.reach

    @property
    def is_empty(self) -> bool:
        return self.left <= self.right or self.reach <= 0

    def widened(self, readings: Sequence[Reading]) -> Coverage:
        _, reach, right, left = self
        for reading in readings:
            if isinstance(reading, WallReading):
                continue
            if reading.range is not None and reading.bearing is not None:
                reach = max(reach, reading.range)
                right, left = min(right, reading.bearing), max(left, reading.bearing)
        return Coverage(readings[0].mount, reach, right, left)

    def seen_from(self, robot: Pose, position_variance: float, yaw_variance: float) -> Coverage:
        """What it surely covered when the robot stood there, a place known only this well."""
        shift, turn = (_SURE_SIGMAS * math.sqrt(each) for each in (position_variance, yaw_variance))
        mount = compose(robot, self.mount)
        return Coverage(mount, self.reach - shift, self.right + turn, self.left - turn)

    def holds(self, x: float, y: float) -> bool:
        dx, dy = x - self.mount.x, y - self.mount.y
        bearing = wrap_angle(math.atan2(dy, dx) - self.mount.yaw)
        return math.hypot(dx, dy) <= self.sure_reach and self.right <= bearing <= self.left

    def holds_each(self, x: Array, y: Array) -> Mask:
        dx, dy = x - self.mount.x, y - self.mount.y
        bearing = wrapped(np.arctan2(dy, dx) - self.mount.yaw)
        near = dx * dx + dy * dy <= self.sure_reach**2
        return np.asarray(near & (self.right < bearing) & (bearing < self.left))


def covered(sectors: Sequence[Coverage], x: Array, y: Array) -> Mask:
    """Which of these points on the robot lie in any of the sectors."""
    inside = np.zeros(x.shape, dtype=bool)
    for each in sectors:
        inside |= each.holds_each(x, y)
    return inside


def covered_area(sectors: Sequence[Coverage]) -> float:
    area = 0.0
    for place, sector in enumerate(sectors):
        (x, y, yaw), reach, angle = sector.mount, sector.sure_reach, sector.left - sector.right
        new = 1.0
        if place:
            bearings = yaw + sector.right + angle * _SPOKES
            xs, ys = x + reach * _RINGS * np.cos(bearings), y + reach * _RINGS * np.sin(bearings)
            new -= float(covered(sectors[:place], xs, ys).mean())
        area += new * angle * reach**2 / 2
    return area
