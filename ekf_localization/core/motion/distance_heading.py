"""Go straight by δd, then turn by δθ."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Triple, arc_to
from ekf_localization.core.motion.model import (
    CREEP,
    FORWARD,
    TURN,
    Control,
    MotionModel,
    OdometryChange,
    split_by_speed,
)
from ekf_localization.core.motion.odometry import ALONG, DRIVING, TURNING


class DistanceHeadingModel(MotionModel):
    """One step has no sideways part; several taken together may."""

    noise_sources = (ALONG, CREEP, DRIVING, TURNING)

    def directions(self) -> tuple[Control, ...]:
        return FORWARD, FORWARD, TURN, TURN

    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        settings = self.settings
        distance, turned = abs(control[0]), abs(control[2])
        along = settings.forward_sigma_per_metre**2 * distance
        slip = settings.position_sigma_per_radian**2 * turned
        return (
            *split_by_speed(along + slip, distance / seconds),
            settings.turn_sigma_per_metre**2 * distance,
            settings.turn_sigma_per_radian**2 * turned,
        )

    def control(self, change: OdometryChange) -> Control:
        x, y, turn = change.displacement
        return math.copysign(math.hypot(x, y), arc_to(change.displacement)[0]), 0.0, turn

    def control_to(self, displacement: Triple) -> Control:
        return displacement

    def move(self, pose: Triple, control: Control) -> Triple:
        (x, y, yaw), (forward, sideways, turn) = pose, control
        cos, sin = math.cos(yaw), math.sin(yaw)
        return x + cos * forward - sin * sideways, y + sin * forward + cos * sideways, yaw + turn

    def jacobian(self, pose: Triple, control: Control, end: Triple) -> Array:
        dx, dy, cos, sin = end[0] - pose[0], end[1] - pose[1], math.cos(pose[2]), math.sin(pose[2])
        return np.array(
            (
                (1.0, 0.0, -dy, cos, -sin, 0.0),
                (0.0, 1.0, dx, sin, cos, 0.0),
                (0.0, 0.0, 1.0, 0.0, 0.0, 1.0),
            )
        )
