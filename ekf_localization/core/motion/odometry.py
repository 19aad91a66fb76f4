"""The step between two odometry poses. It serves holonomic robots and reversing."""

from __future__ import annotations

import math

from ekf_localization.core.geometry import Pose, arc_end, arc_to
from ekf_localization.core.motion.model import (
    Column,
    Control,
    MotionModel,
    OdometryChange,
    arc_jacobian,
)
from ekf_localization.core.motion.step import Step


class OdometryModel(MotionModel):
    """The control is (forward, sideways, turn) along an arc."""

    def control(self, change: OdometryChange) -> Control:
        return arc_to(change.displacement)

    def displacement(self, control: Control) -> Pose:
        return arc_end(*control)

    def jacobian(self, control: Control) -> tuple[Column, ...]:
        return arc_jacobian(*control)

    def step(self, change: OdometryChange) -> Step:
        """The same as for any model, written out: this runs for every odometry message."""
        start, end, displacement, _, _ = change
        control = forward, sideways, turn = arc_to(displacement)
        ahead, aside, about = self.variances(control, 0.0)
        (along, across, _), _, (x, y, _) = arc_jacobian(forward, sideways, turn)
        noise = (
            ahead * along * along + aside * across * across + about * x * x,
            (ahead - aside) * along * across + about * x * y,
            about * x,
            ahead * across * across + aside * along * along + about * y * y,
            about * y,
            about,
        )
        return Step(start, end, displacement, noise)

    def variances(self, control: Control, seconds: float) -> tuple[float, ...]:
        forward, sideways, turn = control
        settings = self._settings
        distance, turned = math.hypot(forward, sideways), abs(turn)
        slip = settings.position_sigma_per_radian**2 * turned
        along, across = settings.forward_sigma_per_metre**2, settings.sideways_sigma_per_metre**2
        return (
            along * abs(forward) + across * abs(sideways) + slip,
            along * abs(sideways) + across * abs(forward) + slip,
            settings.turn_sigma_per_metre**2 * distance
            + settings.turn_sigma_per_radian**2 * turned,
        )
