"""An exact arc from the twist's speed and turn rate."""

from __future__ import annotations

from ekf_localization.core.calibration import NoiseSource
from ekf_localization.core.geometry import arc_to
from ekf_localization.core.motion.model import (
    CREEP,
    FORWARD,
    TURN,
    Control,
    MotionModel,
    OdometryChange,
    split_by_speed,
)

# The sigmas are those of the mean speed and turn rate over this long, whatever the message rate.
REFERENCE_SECONDS = 1.0
# One twist says little about a longer gap, so the change of pose bridges it.
_LONGEST_TWIST_SECONDS = 2.0


class VelocityModel(MotionModel):
    """The control is (v·Δt, 0, ω·Δt), with the twist of the message that ends the interval."""

    noise_sources = (
        NoiseSource("velocity_alpha1", "the speed errs by {:.3f} of itself"),
        CREEP,
        NoiseSource("velocity_alpha3", "the turn rate errs by {:.3f} rad/s for each m/s"),
        NoiseSource("velocity_alpha4", "the turn rate errs by {:.3f} of itself"),
    )

    def directions(self) -> tuple[Control, ...]:
        return FORWARD, FORWARD, TURN, TURN

    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        settings = self.settings
        speed, turn_rate = abs(control[0]) / seconds, abs(control[2]) / seconds
        speed_sigma = settings.velocity_alpha1 * speed + settings.velocity_alpha2 * turn_rate
        driving, turning = settings.velocity_alpha3 * speed, settings.velocity_alpha4 * turn_rate
        span, turn_sigma = seconds * REFERENCE_SECONDS, driving + turning
        forward = split_by_speed(speed_sigma**2 * span, speed)
        return *forward, driving * turn_sigma * span, turning * turn_sigma * span

    def control(self, change: OdometryChange) -> Control:
        seconds = change.seconds
        if seconds > _LONGEST_TWIST_SECONDS:
            forward, _, turn = arc_to(change.displacement)
            return forward, 0.0, turn
        return change.speed * seconds, 0.0, change.turn_rate * seconds
