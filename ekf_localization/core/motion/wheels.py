"""An exact arc from how far each of two wheels has rolled."""

from __future__ import annotations

from ekf_localization.core.geometry import Pose, arc_end, arc_to
from ekf_localization.core.motion.model import (
    Column,
    Control,
    MotionModel,
    OdometryChange,
    arc_jacobian,
)


class WheelsModel(MotionModel):
    """The control is (s_l, s_r). Each σ = k·|s| holds over one metre of that wheel's travel."""

    def control(self, change: OdometryChange) -> Control:
        forward, _, turn = arc_to(change.displacement)
        half = turn * self._settings.wheel_separation / 2
        return forward - half, forward + half

    def displacement(self, control: Control) -> Pose:
        return arc_end(*self._arc(control))

    def jacobian(self, control: Control) -> tuple[Column, ...]:
        (fx, fy, _), _, (tx, ty, _) = arc_jacobian(*self._arc(control))
        turn = 1 / self._settings.wheel_separation
        return (
            (fx / 2 - tx * turn, fy / 2 - ty * turn, -turn),
            (fx / 2 + tx * turn, fy / 2 + ty * turn, turn),
        )

    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        settings = self._settings
        return settings.wheel_k_l**2 * abs(control[0]), settings.wheel_k_r**2 * abs(control[1])

    def _arc(self, control: Control) -> tuple[float, float, float]:
        left, right = control
        return (left + right) / 2, 0.0, (right - left) / self._settings.wheel_separation
