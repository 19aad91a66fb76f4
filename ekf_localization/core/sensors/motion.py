"""How the robot moved between two views of a search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import ORIGIN, Pose
from ekf_localization.core.motion.model import MotionModel
from ekf_localization.core.motion.odometer import Increment, Odometer

# A search has uncalibrated odometry, whatever its noise settings say of it once calibrated:
# 5 cm and 0.05 rad off after a metre, and 0.1 rad off after a radian.
_LEAST_VARIANCE_PER_METRE, _LEAST_VARIANCE_PER_RADIAN = 0.05**2, 0.1**2


class Motion(NamedTuple):
    displacement: Pose = ORIGIN
    distance: float = 0.0
    turn: float = 0.0  # left and right both count
    position_variance: float = 0.0  # along each axis
    yaw_variance: float = 0.0

    @classmethod
    def between(cls, start: Odometer, end: Odometer, model: MotionModel) -> Motion:
        step = Increment(start, end)
        forward, sideways, turn = (model.noise_directions**2 @ step.variances).tolist()
        return cls(step.displacement, step.distance, step.turned, (forward + sideways) / 2, turn)

    @property
    def covariance(self) -> Array:
        """Of the displacement."""
        least = _LEAST_VARIANCE_PER_METRE * self.distance
        yaw = max(self.yaw_variance, least + _LEAST_VARIANCE_PER_RADIAN * self.turn)
        # Heading error that builds up evenly along the way moves its end too.
        swing = yaw * (self.displacement.x**2 + self.displacement.y**2) / 3
        position = max(self.position_variance, least) + swing
        return np.diag((position, position, yaw))
