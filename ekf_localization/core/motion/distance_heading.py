"""Go straight by δd, then turn by δθ."""

from __future__ import annotations

import math

from ekf_localization.core.geometry import Pose, arc_to
from ekf_localization.core.motion.model import Column, Control, MotionModel, OdometryChange


class DistanceHeadingModel(MotionModel):
    """The control is (δd, δθ). Its sigmas hold over one metre and one radian."""

    def control(self, change: OdometryChange) -> Control:
        x, y, turn = change.displacement
        return math.copysign(math.hypot(x, y), arc_to(change.displacement)[0]), turn

    def displacement(self, control: Control) -> Pose:
        return Pose(control[0], 0.0, control[1])

    def jacobian(self, control: Control) -> tuple[Column, ...]:
        return (1.0, 0.0, 0.0), (0.0, 0.0, 1.0)

    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        settings = self._settings
        distance, turned = abs(control[0]), abs(control[1])
        return (
            settings.forward_sigma_per_metre**2 * distance
            + settings.position_sigma_per_radian**2 * turned,
            settings.turn_sigma_per_metre**2 * distance
            + settings.turn_sigma_per_radian**2 * turned,
        )
