"""Odometry summed over many steps in plain floats, so that the large state moves only once.

Errors are summed as turns about, and shifts of, the frame in which the travel began. Written
so, the error of one step does not depend on the steps after it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ekf_localization.core.belief import Covariance
from ekf_localization.core.geometry import ORIGIN, Pose
from ekf_localization.core.motion.step import Step

# Forward at speed, forward at a creep, sideways, heading while driving, heading while turning.
NOISE_PARTS = 5
# Below about this speed, in m/s, odometry errs in other ways: offsets, backlash, stalled wheels.
_CREEP = 0.05
# A step is half driving and half turning on a curve of this radius.
_HALFWAY_RADIUS = 1.0


def exempted(step: Step, scales: Sequence[float]) -> Step:
    """Doubt with no motion stands for a jump of odometry, which no learnt scale may shrink."""
    if step.displacement != ORIGIN or not step.noise[5]:
        return step
    ff, _, _, ll, _, aa = step.noise
    _, creep, sideways, _, turning = scales[:NOISE_PARTS]
    return step._replace(noise=(ff / creep, 0.0, 0.0, ll / sideways, 0.0, aa / turning))


class Travel(NamedTuple):
    pose: Pose = ORIGIN
    distance: float = 0.0
    turned: float = 0.0
    # By distance error (x, y); by turn error and turn per metre (x, y, yaw);
    # by distance per turn (x, y).
    slopes: tuple[float, ...] = (0.0,) * 10
    # Three 2×2 and two 3×3 upper triangles, in the order of the parts.
    noise: tuple[float, ...] = (0.0,) * 21

    def extended(self, steps: Iterable[Step], terms: Sequence[float]) -> Travel:
        distance_error, turn_error, veer, per_turn = terms[:4]
        to_metres, to_radians = 1 / (1 + distance_error), 1 / (1 + turn_error)
        (x, y, yaw), distance, turned, slopes, noise = self
        dx, dy, tx, ty, ta, vx, vy, va, px, py = slopes
        f0, f1, f2, c0, c1, c2, s0, s1, s2, d0, d1, d2, d3, d4, d5, t0, t1, t2, t3, t4, t5 = noise
        for start, end, (forward, left, read_turn), (ff, _, fa, ll, la, aa), steady in steps:
            length = math.hypot(forward, left)
            if not (length or read_turn or aa):
                continue
            turn = (read_turn - veer * forward) * to_radians
            direction = yaw + (turn - read_turn) / 2
            cos, sin = math.cos(direction), math.sin(direction)
            # The slopes go by the steadied motion: u forward, v left, w turned.
            u, v, w = forward, left, read_turn
            if steady:
                seconds = (end - start) / 1e9
                u, w = steady[0] * seconds, steady[2] * seconds
                v = steady[1] * seconds + u * w / 2
            # Signed like the travel, and fading out as that becomes a turn on the spot.
            curved = abs(w) * u / (math.hypot(u, v) + 0.1 * abs(w) + 1e-12)
            ahead = forward - per_turn * curved
            ex, ey = (cos * ahead - sin * left) * to_metres, (sin * ahead + cos * left) * to_metres
            # A turn added half-way along the step, seen from the start.
            mx, my = y + ey / 2, -x - ex / 2
            ahead, share = u - per_turn * curved, to_metres * to_metres
            dx, dy = dx - (cos * ahead - sin * v) * share, dy - (sin * ahead + cos * v) * share
            share = (veer * u - w) * to_radians * to_radians
            tx, ty, ta = tx + mx * share, ty + my * share, ta + share
            share = -u * to_radians
            vx, vy, va = vx + mx * share, vy + my * share, va + share
            px, py = px - cos * curved * to_metres, py - sin * curved * to_metres
            x, y, yaw = x + ex, y + ey, yaw + turn
            distance, turned = distance + length, turned + abs(read_turn)
            mx, my = y, -x
            if aa:
                # The position noise that goes with the heading's is a turn about another point.
                along, across = fa / aa, la / aa
                mx, my = mx + cos * along - sin * across, my + sin * along + cos * across
                ff, ll = max(ff - fa * along, 0.0), max(ll - la * across, 0.0)
            cc, cs, ss = cos * cos, cos * sin, sin * sin
            w = ff / (1 + (length * 1e9 / (end - start) / _CREEP) ** 2)
            c0, c1, c2 = c0 + w * cc, c1 + w * cs, c2 + w * ss
            ff -= w
            f0, f1, f2 = f0 + ff * cc, f1 + ff * cs, f2 + ff * ss
            s0, s1, s2 = s0 + ll * ss, s1 - ll * cs, s2 + ll * cc
            w = aa * length / (length + _HALFWAY_RADIUS * abs(read_turn) + 1e-12)
            wx, wy = w * mx, w * my
            d0, d1, d2, d3, d4, d5 = (
                d0 + wx * mx,
                d1 + wx * my,
                d2 + wx,
                d3 + wy * my,
                d4 + wy,
                d5 + w,
            )
            w = aa - w
            wx, wy = w * mx, w * my
            t0, t1, t2, t3, t4, t5 = (
                t0 + wx * mx,
                t1 + wx * my,
                t2 + wx,
                t3 + wy * my,
                t4 + wy,
                t5 + w,
            )
        return Travel(
            Pose(x, y, yaw),
            distance,
            turned,
            (dx, dy, tx, ty, ta, vx, vy, va, px, py),
            (f0, f1, f2, c0, c1, c2, s0, s1, s2, d0, d1, d2, d3, d4, d5, t0, t1, t2, t3, t4, t5),
        )

    def noise_parts(self) -> tuple[tuple[float, ...], ...]:
        f0, f1, f2, c0, c1, c2, s0, s1, s2 = self.noise[:9]
        return (
            (f0, f1, 0, f2, 0, 0),
            (c0, c1, 0, c2, 0, 0),
            (s0, s1, 0, s2, 0, 0),
            self.noise[9:15],
            self.noise[15:],
        )

    def total_noise(self, scales: Sequence[float]) -> Covariance:
        f0, f1, f2, c0, c1, c2, s0, s1, s2, d0, d1, d2, d3, d4, d5, t0, t1, t2, t3, t4, t5 = (
            self.noise
        )
        f, c, s, d, t = scales[:NOISE_PARTS]
        return (
            f * f0 + c * c0 + s * s0 + d * d0 + t * t0,
            f * f1 + c * c1 + s * s1 + d * d1 + t * t1,
            d * d2 + t * t2,
            f * f2 + c * c2 + s * s2 + d * d3 + t * t3,
            d * d4 + t * t4,
            d * d5 + t * t5,
        )
