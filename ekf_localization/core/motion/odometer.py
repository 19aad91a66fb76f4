"""Running totals of the odometry. The motion between any two instants is their difference."""

from __future__ import annotations

from dataclasses import dataclass

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Triple, between

# `Odometer.totals` begins with this many that describe the motion; the variances follow.
MOTION_TOTALS = 6


@dataclass(slots=True)
class Odometer:
    stamp: int
    pose: Triple  # by dead reckoning, in a frame that never jumps
    velocity: Triple  # without jitter, over the step that this instant ends or falls in
    totals: Array
    travel: float  # metres and radians together


class Increment:
    """The motion from one reading of the odometer to a later one."""

    __slots__ = ("curved", "displacement", "distance", "smooth", "turned", "variances")

    def __init__(self, start: Odometer, end: Odometer) -> None:
        change = end.totals - start.totals
        self.displacement = between(start.pose, end.pose)
        forward, sideways, turn, curved, distance, turned = change[:MOTION_TOTALS].tolist()
        self.smooth: Triple = forward, sideways, turn  # the control without jitter
        self.curved: float = curved
        self.distance: float = distance
        self.turned: float = turned
        # Of the model's noise sources; then forward, sideways and turn, for jumps of odometry.
        self.variances = change[MOTION_TOTALS:]
