"""What a motion model must say: control, value, Jacobian and noise."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ekf_localization.core.geometry import Pose, Triple, arc_factor_slopes, arc_factors
from ekf_localization.core.motion.step import Step
from ekf_localization.core.settings.definitions import Settings

Control = tuple[float, ...]
Column = tuple[float, float, float]


@dataclass(slots=True)
class OdometryChange:
    """What two odometry messages say about the time between them."""

    start: int
    end: int
    displacement: Triple
    speed: float
    turn_rate: float

    @property
    def seconds(self) -> float:
        return (self.end - self.start) / 1e9


class MotionModel(ABC):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @abstractmethod
    def control(self, change: OdometryChange) -> Control: ...

    @abstractmethod
    def displacement(self, control: Control) -> Pose:
        """Where the control takes the robot, in its own frame."""

    @abstractmethod
    def jacobian(self, control: Control) -> tuple[Column, ...]:
        """The displacement's derivative by each element of the control."""

    @abstractmethod
    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        """The diagonal of U. Two half steps must add up to the whole one."""

    def step(self, change: OdometryChange) -> Step:
        control = self.control(change)
        ff = fl = fa = ll = la = aa = 0.0
        variances = self.variances(control, change.seconds)
        for (forward, left, turn), variance in zip(self.jacobian(control), variances, strict=True):
            ff += variance * forward * forward
            fl += variance * forward * left
            fa += variance * forward * turn
            ll += variance * left * left
            la += variance * left * turn
            aa += variance * turn * turn
        return Step(change.start, change.end, self.displacement(control), (ff, fl, fa, ll, la, aa))


def arc_jacobian(forward: float, sideways: float, turn: float) -> tuple[Column, Column, Column]:
    """The derivatives of `arc_end`."""
    along, across = arc_factors(turn)
    along_slope, across_slope = arc_factor_slopes(turn, along, across)
    return (
        (along, across, 0.0),
        (-across, along, 0.0),
        (
            along_slope * forward - across_slope * sideways,
            across_slope * forward + along_slope * sideways,
            1.0,
        ),
    )
