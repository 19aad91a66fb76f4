"""Planar poses, in plain floats: NumPy costs more than it saves at this size."""

from __future__ import annotations

import math
from typing import NamedTuple

from ekf_localization.core.tuples import maker

# Below this turn the closed forms of an arc lose digits, and their series are exact enough.
_SMALL_TURN = 1e-3


class Pose(NamedTuple):
    """Position in metres and heading in radians; also the transform from that frame."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0


ORIGIN = Pose()
pose_of = maker(Pose)
# Two components and an angle. A plain tuple is ten times cheaper to make than a `Pose`.
Triple = tuple[float, float, float]


def wrap_angle(angle: float) -> float:
    """The same direction within [-π, π]."""
    return math.remainder(angle, math.tau)


def compose(a_from_b: Triple, b_from_c: Triple) -> Pose:
    x, y, yaw = a_from_b
    forward, left, turn = b_from_c
    cos, sin = math.cos(yaw), math.sin(yaw)
    x, y = x + cos * forward - sin * left, y + sin * forward + cos * left
    return pose_of((x, y, math.remainder(yaw + turn, math.tau)))


def offset_to(a_from_b: Triple, a_from_c: Triple) -> Triple:
    """Where c is, seen from b."""
    x, y, yaw = a_from_b
    to_x, to_y, to_yaw = a_from_c
    dx, dy, cos, sin = to_x - x, to_y - y, math.cos(yaw), math.sin(yaw)
    return cos * dx + sin * dy, cos * dy - sin * dx, math.remainder(to_yaw - yaw, math.tau)


def between(a_from_b: Triple, a_from_c: Triple) -> Pose:
    """`b_from_c`."""
    return pose_of(offset_to(a_from_b, a_from_c))


def inverse(a_from_b: Pose) -> Pose:
    return between(a_from_b, ORIGIN)


def arc_factors(turn: float) -> tuple[float, float]:
    """sin(t)/t and (1 - cos t)/t: where a unit of travel ends while turning by t."""
    if abs(turn) < _SMALL_TURN:
        square = turn * turn
        return 1 - square / 6, turn * (0.5 - square / 24)
    return math.sin(turn) / turn, 2 * math.sin(turn / 2) ** 2 / turn


def arc_factor_slopes(turn: float, along: float, across: float) -> tuple[float, float]:
    """The derivatives of `arc_factors`, which gave the last two arguments."""
    if abs(turn) < _SMALL_TURN:
        return -turn / 3, 0.5 - turn * turn / 8
    return (math.cos(turn) - along) / turn, (math.sin(turn) - across) / turn


def arc_end(forward: float, sideways: float, turn: float) -> Pose:
    """Where steady motion by these amounts ends. The turn is not wrapped."""
    along, across = arc_factors(turn)
    return Pose(along * forward - across * sideways, across * forward + along * sideways, turn)


def arc_to(end: Triple) -> Triple:
    """The inverse of `arc_end`: forward, sideways, turn."""
    x, y, turn = end
    along, across = arc_factors(turn)
    scale = 1 / (along * along + across * across)
    return scale * (along * x + across * y), scale * (along * y - across * x), turn


def part_of_arc(end: Triple, share: float) -> Triple:
    """Where steady motion towards `end` is after this share of the way."""
    x, y, turn = end
    half = turn / 2
    # The shorter chord is the whole one, scaled and turned back.
    scale = math.sin(half * share) / math.sin(half) if abs(half) > 1e-9 else share
    back = half * (share - 1)
    cos, sin = scale * math.cos(back), scale * math.sin(back)
    return cos * x - sin * y, sin * x + cos * y, turn * share
