"""What a motion model must say: control, value, Jacobian and noise."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.calibration import NoiseSource
from ekf_localization.core.geometry import Pose, Triple, arc_to, chord_share
from ekf_localization.core.settings.definitions import Settings

Control = Triple  # forward, sideways and turn
FORWARD, SIDEWAYS, TURN = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
# Below this turn the slope of `chord_share` loses digits, and its series is exact enough.
_SMALL_TURN = 1e-3
# Below about this speed, in m/s, odometry errs in other ways: offsets, backlash, stalled wheels.
_CREEP_SPEED = 0.05
CREEP = NoiseSource()


def split_by_speed(variance: float, speed: float) -> tuple[float, float]:
    """The part of a forward variance that is the model's own source's, and the part of `CREEP`."""
    creep = variance / (1 + (speed / _CREEP_SPEED) ** 2)
    return variance - creep, creep


@dataclass(slots=True)
class OdometryChange:
    """What two odometry messages say about the time between them."""

    seconds: float
    displacement: Pose
    speed: float
    turn_rate: float


class MotionModel(ABC):
    """Unless a model says otherwise, a control is followed along an arc."""

    noise_sources: ClassVar[tuple[NoiseSource, ...]]

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        # A column for each noise source, and then three for jumps of the odometry.
        self.noise_directions = np.transpose((*self.directions(), FORWARD, SIDEWAYS, TURN))

    @abstractmethod
    def directions(self) -> tuple[Control, ...]:
        """For each noise source, what one unit of its error adds to the control."""

    @abstractmethod
    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        """Of each noise source. Two half steps must add up to the whole one."""

    def control(self, change: OdometryChange) -> Control:
        return arc_to(change.displacement)

    def control_to(self, displacement: Triple) -> Control:
        """The one control that would end there."""
        return arc_to(displacement)

    def move(self, pose: Triple, control: Control) -> Triple:
        """The heading is not wrapped."""
        (x, y, yaw), (forward, sideways, turn) = pose, control
        share, heading = chord_share(turn), yaw + turn / 2
        cos, sin = share * math.cos(heading), share * math.sin(heading)
        return x + cos * forward - sin * sideways, y + sin * forward + cos * sideways, yaw + turn

    def jacobian(self, pose: Triple, control: Control, end: Triple) -> Array:
        """3×6: of `move`, which gave `end`, by the pose and then by the control."""
        dx, dy, turn = end[0] - pose[0], end[1] - pose[1], control[2]
        share, heading = chord_share(turn), pose[2] + turn / 2
        cos, sin = share * math.cos(heading), share * math.sin(heading)
        shrink = -turn / 12 if abs(turn) < _SMALL_TURN else 0.5 / math.tan(turn / 2) - 1 / turn
        return np.array(
            (
                (1.0, 0.0, -dy, cos, -sin, shrink * dx - dy / 2),
                (0.0, 1.0, dx, sin, cos, shrink * dy + dx / 2),
                (0.0, 0.0, 1.0, 0.0, 0.0, 1.0),
            )
        )
