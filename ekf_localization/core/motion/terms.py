"""The systematic errors of odometry, which all the motion models share."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ekf_localization.core.calibration import LEFT_OR_RIGHT, LONG_OR_SHORT, Term
from ekf_localization.core.motion.model import Control

CONTROL_TERMS = (
    Term("distance_error", 0.05, "odometry reads {} {}", LONG_OR_SHORT, "%"),
    Term("turn_error", 0.05, "odometry reads turns {} too {}", ("large", "small"), "%"),
    Term("turn_per_metre", 0.05, "odometry veers {} a metre to the {}", LEFT_OR_RIGHT, "°"),
    Term(
        "distance_per_turn",
        0.05,
        "odometry reads {} {} for each radian of a curve",
        LONG_OR_SHORT,
        "cm",
    ),
)
CRAB_ANGLE = Term("crab_angle", 0.05, "the robot travels {} {} of its heading", LEFT_OR_RIGHT, "°")
MOTION_TERMS = (*CONTROL_TERMS, CRAB_ANGLE)
_SPOT_RADIUS = 0.1  # metres: a curve tighter than this is a turn on the spot


def curving(control: Control) -> float:
    """The turn, signed like the travel, and fading out as that becomes a turn on the spot."""
    forward, sideways, turn = control
    return abs(turn) * forward / (math.hypot(forward, sideways) + _SPOT_RADIUS * abs(turn) + 1e-12)


def corrected(control: Control, curved: float, terms: Sequence[float]) -> Control:
    """What the robot did, given what its odometry read and the `CONTROL_TERMS`."""
    (forward, sideways, turn), (distance_error, turn_error, veer, per_turn) = control, terms
    return (
        (forward - per_turn * curved) / (1 + distance_error),
        sideways / (1 + distance_error),
        (turn - veer * forward) / (1 + turn_error),
    )


def by_terms(control: Control, curved: float, terms: Sequence[float]) -> Sequence[Sequence[float]]:
    """The Jacobian of `corrected` by the terms."""
    forward, sideways, turn = corrected(control, curved, terms)
    metres, radians = -1 / (1 + terms[0]), -1 / (1 + terms[1])
    return (
        (metres * forward, 0.0, 0.0, metres * curved),
        (metres * sideways, 0.0, 0.0, 0.0),
        (0.0, radians * turn, radians * control[0], 0.0),
    )
