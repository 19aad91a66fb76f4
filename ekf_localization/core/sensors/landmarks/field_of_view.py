"""Where a detector has been seen to detect points, and so should not miss a landmark."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.geometry import ORIGIN, Pose, compose
from ekf_localization.core.sensors.frames import into_frame
from ekf_localization.core.sensors.landmarks.sighting import PointSighting, Sighting

_SURE_SHARE = 0.9  # of the longest range, which noise has stretched


class FieldOfView(NamedTuple):
    """A sector about the sensor."""

    mount: Pose = ORIGIN
    reach: float = 0.0
    right: float = math.pi
    left: float = -math.pi

    @property
    def area(self) -> float:
        return max(self.left - self.right, 0.0) * self.reach**2 / 2

    @property
    def radius(self) -> float:
        """Of a circle about the robot that holds it."""
        return math.hypot(self.mount.x, self.mount.y) + self.reach

    def widened(self, sightings: Sequence[Sighting]) -> FieldOfView:
        points = [each for each in sightings if isinstance(each, PointSighting)]
        if not points:
            return self
        places = [(-each.sensor.x, -each.sensor.yaw) for each in points]
        return self.including(compose(points[0].frame, points[0].sensor), places, _SURE_SHARE)

    def including(
        self, mount: Pose, places: Sequence[tuple[float, float]], share: float
    ) -> FieldOfView:
        """These bearings, and this share of these ranges."""
        if not places:
            return self
        ranges, bearings = zip(*places, strict=True)
        reach = max(self.reach, share * max(ranges))
        return FieldOfView(mount, reach, min(self.right, *bearings), max(self.left, *bearings))

    def contains(self, points: Array) -> Mask:
        """Of points on the robot."""
        x, y = into_frame(np.array(self.mount), points).T
        bearings = np.arctan2(y, x)
        ahead = (self.right < bearings) & (bearings < self.left)
        return np.asarray(ahead & (np.hypot(x, y) <= self.reach))
