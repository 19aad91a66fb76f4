"""Planar poses, in plain floats: NumPy costs more than it saves at this size."""

from __future__ import annotations

import math
from typing import NamedTuple

# Above any UTM coordinate, and small enough that a float still resolves micrometres.
MAX_COORDINATE = 1e8


class Pose(NamedTuple):
    """Position in metres and heading in radians; also the transform from that frame."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0


ORIGIN = Pose()
# Two components and an angle: a pose, a twist or a velocity.
Triple = tuple[float, float, float]


def wrap_angle(angle: float) -> float:
    """The same direction within [-π, π]."""
    return math.remainder(angle, math.tau)


def compose(a_from_b: Triple, b_from_c: Triple) -> Pose:
    x, y, yaw = a_from_b
    forward, left, turn = b_from_c
    cos, sin = math.cos(yaw), math.sin(yaw)
    x, y = x + cos * forward - sin * left, y + sin * forward + cos * left
    return Pose(x, y, math.remainder(yaw + turn, math.tau))


def between(a_from_b: Triple, a_from_c: Triple) -> Pose:
    """`b_from_c`: where c is, seen from b."""
    x, y, yaw = a_from_b
    to_x, to_y, to_yaw = a_from_c
    dx, dy, cos, sin = to_x - x, to_y - y, math.cos(yaw), math.sin(yaw)
    return Pose(cos * dx + sin * dy, cos * dy - sin * dx, math.remainder(to_yaw - yaw, math.tau))


def inverse(a_from_b: Pose) -> Pose:
    return between(a_from_b, ORIGIN)


def chord_share(turn: float) -> float:
    """An arc's chord over its length."""
    return math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-9 else 1.0


def arc_end(forward: float, sideways: float, turn: float) -> Pose:
    """Where steady motion by these amounts ends: SE(2)'s exponential. The turn is not wrapped."""
    share = chord_share(turn)
    cos, sin = share * math.cos(turn / 2), share * math.sin(turn / 2)
    return Pose(cos * forward - sin * sideways, sin * forward + cos * sideways, turn)


def arc_to(end: Triple) -> Triple:
    """The inverse of `arc_end`: forward, sideways, turn."""
    x, y, turn = end
    share = chord_share(turn)
    cos, sin = math.cos(turn / 2) / share, math.sin(turn / 2) / share
    return cos * x + sin * y, cos * y - sin * x, turn
