"""The step between two odometry poses. It serves holonomic robots and reversing."""

from __future__ import annotations

import math

from ekf_localization.core.calibration import NoiseSource
from ekf_localization.core.motion.model import (
    CREEP,
    FORWARD,
    SIDEWAYS,
    TURN,
    Control,
    MotionModel,
    split_by_speed,
)

ALONG = NoiseSource("forward_sigma_per_metre", "odometry errs by {:.3f} m along its way in a metre")
ACROSS = NoiseSource("sideways_sigma_per_metre", "odometry errs by {:.3f} m sideways in a metre")
DRIVING = NoiseSource("turn_sigma_per_metre", "odometry's heading errs by {:.3f} rad in a metre")
TURNING = NoiseSource("turn_sigma_per_radian", "odometry's heading errs by {:.3f} rad in a radian")


class OdometryModel(MotionModel):
    """Its sigmas hold over one metre and one radian."""

    noise_sources = (ALONG, CREEP, DRIVING, TURNING, ACROSS)

    def directions(self) -> tuple[Control, ...]:
        return FORWARD, FORWARD, TURN, TURN, SIDEWAYS

    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        settings = self.settings
        forward, sideways, turned = abs(control[0]), abs(control[1]), abs(control[2])
        along, across = settings.forward_sigma_per_metre**2, settings.sideways_sigma_per_metre**2
        distance = math.hypot(forward, sideways)
        slip = settings.position_sigma_per_radian**2 * turned
        return (
            *split_by_speed(along * forward + across * sideways + slip, distance / seconds),
            settings.turn_sigma_per_metre**2 * distance,
            settings.turn_sigma_per_radian**2 * turned,
            along * sideways + across * forward + slip,
        )
