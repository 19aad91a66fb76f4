"""An exact arc from how far each of two wheels has rolled."""

from __future__ import annotations

from ekf_localization.core.calibration import NoiseSource
from ekf_localization.core.geometry import arc_to
from ekf_localization.core.motion.model import Control, MotionModel, OdometryChange


class WheelsModel(MotionModel):
    """Each wheel's σ = k·|s| holds over one metre of its travel."""

    noise_sources = (
        NoiseSource("wheel_k_l", "the left wheel errs by {:.3f} m in a metre"),
        NoiseSource("wheel_k_r", "the right wheel errs by {:.3f} m in a metre"),
    )

    def directions(self) -> tuple[Control, ...]:
        turn = 1 / self.settings.wheel_separation
        return (0.5, 0.0, -turn), (0.5, 0.0, turn)

    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        settings = self.settings
        forward, half = control[0], control[2] * settings.wheel_separation / 2
        left, right = abs(forward - half), abs(forward + half)
        return settings.wheel_k_l**2 * left, settings.wheel_k_r**2 * right

    def control(self, change: OdometryChange) -> Control:
        forward, _, turn = arc_to(change.displacement)
        return forward, 0.0, turn
