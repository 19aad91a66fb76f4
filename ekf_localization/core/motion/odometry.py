"""The step between two odometry poses. It serves holonomic robots and reversing."""

from __future__ import annotations

import math

from ekf_localization.core.geometry import Pose, arc_end, arc_factor_slopes, arc_factors, arc_to
from ekf_localization.core.motion.model import (
    Column,
    Control,
    MotionModel,
    OdometryChange,
    arc_jacobian,
)
from ekf_localization.core.motion.step import Step
from ekf_localization.core.settings.definitions import Settings


class OdometryModel(MotionModel):
    """The control is (forward, sideways, turn) along an arc."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._along = settings.forward_sigma_per_metre**2
        self._across = settings.sideways_sigma_per_metre**2
        self._slip = settings.position_sigma_per_radian**2
        self._driving = settings.turn_sigma_per_metre**2
        self._turning = settings.turn_sigma_per_radian**2

    def control(self, change: OdometryChange) -> Control:
        return arc_to(change.displacement)

    def displacement(self, control: Control) -> Pose:
        return arc_end(*control)

    def jacobian(self, control: Control) -> tuple[Column, ...]:
        return arc_jacobian(*control)

    def step(self, change: OdometryChange) -> Step:
        """The same as for any model, written out: this runs for every odometry message."""
        x, y, turn = change.displacement
        along, across = arc_factors(turn)
        scale = 1 / (along * along + across * across)
        forward, sideways = scale * (along * x + across * y), scale * (along * y - across * x)
        ahead, aside, about = self.variances((forward, sideways, turn), 0.0)
        along_slope, across_slope = arc_factor_slopes(turn, along, across)
        x_slope = along_slope * forward - across_slope * sideways
        y_slope = across_slope * forward + along_slope * sideways
        with_x, with_y = about * x_slope, about * y_slope
        noise = (
            ahead * along * along + aside * across * across + with_x * x_slope,
            (ahead - aside) * along * across + with_x * y_slope,
            with_x,
            ahead * across * across + aside * along * along + with_y * y_slope,
            with_y,
            about,
        )
        return Step(change.start, change.end, change.displacement, noise)

    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        forward, sideways, turned = abs(control[0]), abs(control[1]), abs(control[2])
        slip = self._slip * turned
        return (
            self._along * forward + self._across * sideways + slip,
            self._along * sideways + self._across * forward + slip,
            self._driving * math.hypot(forward, sideways) + self._turning * turned,
        )
