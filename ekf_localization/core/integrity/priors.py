"""How likely a pose is before any reading, against a tracked pose that nothing speaks against."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.evidence import LOG_CELL, SAME_POSE

# The odds that the robot was carried off, and that it slipped by about this much more than its
# odometry's noise allows.
LOG_CARRIED_OFF, LOG_SLIPPED = math.log(0.01), math.log(0.1)
SLIP = pose_covariance(0.5, 0.4)
# Of a start pose that is given or saved. One in ten is wrong, which is ten times those odds.
LOG_START_POSE = math.log(0.1)
LOG_FALSE_MATCH = math.log(0.15)  # of one that nothing else confirms
_SIGHT = 5.0  # metres, from which a landmark is seen
_UNMAPPED_AREA = 1000.0  # m²: a hall, for a robot that has no map


class Priors:
    def __init__(self, landmark_map: LandmarkMap) -> None:
        self._map = landmark_map

    @cached_property
    def log_anywhere(self) -> float:
        """Of one cell of poses that the robot could have been carried to."""
        return LOG_CARRIED_OFF + min(LOG_CELL - math.log(math.tau * self._area), 0.0)

    @property
    def anywhere(self) -> Array:
        """The covariance of a pose that is uniform over the map, and a metre around it."""
        width, height = (_UNMAPPED_AREA**0.5,) * 2 if self._map.is_empty else self._map.extent
        return pose_covariance(math.sqrt((width**2 + height**2) / 12 + 1.0), math.pi / math.sqrt(3))

    def log_of(self, poses: Array, tracked: Belief | None, log_tracked: float = 0.0) -> Array:
        """Each pose's cell was reached as odometry says, by a slip, or by being carried."""
        anywhere = np.full(len(poses), self.log_anywhere)
        if tracked is None:
            return anywhere
        offsets = frames.difference(poses, np.array(tracked.pose))
        driven, slipped = (
            min(LOG_CELL + float(frames.log_peak(S)), 0.0)
            - frames.mahalanobis(offsets, np.linalg.inv(S).astype(float)) / 2
            for S in (tracked.covariance + SAME_POSE, tracked.covariance + SLIP)
        )
        ways = driven + log_tracked, slipped + LOG_SLIPPED + log_tracked, anywhere
        return np.asarray(np.logaddexp.reduce(ways))

    @property
    def _area(self) -> float:
        landmark_map = self._map
        if landmark_map.grid:
            return max(landmark_map.grid.free_area, 1.0)
        in_sight = landmark_map.area_in_sight(_SIGHT)
        return min(float(np.prod(landmark_map.extent + _SIGHT)), in_sight) or _UNMAPPED_AREA
