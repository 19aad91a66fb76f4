"""An exact arc from the twist's speed and turn rate."""

from __future__ import annotations

from ekf_localization.core.geometry import Pose, arc_end, arc_to
from ekf_localization.core.motion.model import (
    Column,
    Control,
    MotionModel,
    OdometryChange,
    arc_jacobian,
)

# The sigmas are those of the mean speed and turn rate over this long, whatever the message rate.
REFERENCE_SECONDS = 1.0
# One twist says little about a longer gap, so the change of pose bridges it.
_LONGEST_TWIST_SECONDS = 2.0


class VelocityModel(MotionModel):
    """The control is (v·Δt, ω·Δt), with the twist of the message that ends the interval."""

    def control(self, change: OdometryChange) -> Control:
        seconds = change.seconds
        if seconds > _LONGEST_TWIST_SECONDS:
            forward, _, turn = arc_to(change.displacement)
            return forward, turn
        return change.speed * seconds, change.turn_rate * seconds

    def displacement(self, control: Control) -> Pose:
        return arc_end(control[0], 0.0, control[1])

    def jacobian(self, control: Control) -> tuple[Column, ...]:
        by_forward, _, by_turn = arc_jacobian(control[0], 0.0, control[1])
        return by_forward, by_turn

    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        settings = self._settings
        speed, turn_rate = abs(control[0]) / seconds, abs(control[1]) / seconds
        speed_sigma = settings.velocity_alpha1 * speed + settings.velocity_alpha2 * turn_rate
        turn_sigma = settings.velocity_alpha3 * speed + settings.velocity_alpha4 * turn_rate
        span = seconds * REFERENCE_SECONDS
        return speed_sigma**2 * span, turn_sigma**2 * span
