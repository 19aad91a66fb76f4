"""Odometry summed over many steps in plain floats, so that the large state moves only once.

Errors are summed as turns about, and shifts of, the frame in which the travel began. Written
so, the error of one step does not depend on the steps after it.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

from ekf_localization.core.belief import NO_SPREAD, Covariance
from ekf_localization.core.geometry import ORIGIN, Triple
from ekf_localization.core.motion.step import Step

# Forward at speed, forward at a creep, sideways, heading while driving, heading while turning.
NOISE_PARTS = 5
# Below about this speed, in m/s, odometry errs in other ways: offsets, backlash, stalled wheels.
_CREEP = 0.05
# A step is half driving and half turning on a curve of this radius.
_HALFWAY_RADIUS = 1.0

# The first three parts as 2×2 upper triangles, end to end; then the other two.
_Noise = tuple[tuple[float, ...], Covariance, Covariance]


def exempted(step: Step, scales: Sequence[float]) -> Step:
    """Doubt with no motion stands for a jump of odometry, which no learnt scale may shrink."""
    if step.displacement != ORIGIN or not step.noise[5]:
        return step
    ff, _, _, ll, _, aa = step.noise
    _, creep, sideways, _, turning = scales[:NOISE_PARTS]
    return dataclasses.replace(step, noise=(ff / creep, 0.0, 0.0, ll / sideways, 0.0, aa / turning))


@dataclasses.dataclass(slots=True)
class Travel:
    pose: Triple = ORIGIN
    distance: float = 0.0
    turned: float = 0.0
    seconds: float = 0.0
    # By distance error (x, y); by turn error and turn per metre (x, y, yaw);
    # by distance per turn (x, y).
    slopes: tuple[float, ...] = (0.0,) * 10
    noise: _Noise = ((0.0,) * 9, NO_SPREAD, NO_SPREAD)

    def extended(self, step: Step, terms: Sequence[float]) -> Travel:
        """`terms` are the odometry's first four."""
        distance_error, turn_error, veer, per_turn = terms
        to_metres, to_radians = 1.0 / (1.0 + distance_error), 1.0 / (1.0 + turn_error)
        forward, left, read_turn = step.displacement
        seconds, length = (step.end - step.start) * 1e-9, math.hypot(forward, left)
        x, y, yaw = self.pose
        turn = (read_turn - veer * forward) * to_radians
        direction = yaw + (turn - read_turn) * 0.5
        cos, sin = math.cos(direction), math.sin(direction)
        # The slopes go by the steadied motion: u forward, v left, w turned.
        if step.steady:
            u, v, w = step.steady
            u, w = u * seconds, w * seconds
            v = v * seconds + u * w * 0.5
        else:
            u, v, w = forward, left, read_turn
        # Signed like the travel, and fading out as that becomes a turn on the spot.
        curved = abs(w) * u / (math.hypot(u, v) + 0.1 * abs(w) + 1e-12)
        ahead_x, ahead_y, ahead = cos * to_metres, sin * to_metres, forward - per_turn * curved
        dx, dy = ahead_x * ahead - ahead_y * left, ahead_y * ahead + ahead_x * left
        # A turn added half-way along the step, seen from the start.
        lever_x, lever_y = y + dy * 0.5, -x - dx * 0.5
        ahead = u - per_turn * curved
        by_turn, by_veer = (veer * u - w) * to_radians * to_radians, -u * to_radians
        ax, ay, tx, ty, ta, vx, vy, va, px, py = self.slopes
        slopes = (
            ax - (ahead_x * ahead - ahead_y * v) * to_metres,
            ay - (ahead_y * ahead + ahead_x * v) * to_metres,
            tx + lever_x * by_turn,
            ty + lever_y * by_turn,
            ta + by_turn,
            vx + lever_x * by_veer,
            vy + lever_y * by_veer,
            va + by_veer,
            px - ahead_x * curved,
            py - ahead_y * curved,
        )
        x, y, turned = x + dx, y + dy, abs(read_turn)
        driving = length / (length + _HALFWAY_RADIUS * turned + 1e-12)
        noise = _with_noise(self.noise, step.noise, x, y, cos, sin, length / seconds, driving)
        distance, turned = self.distance + length, self.turned + turned
        return Travel((x, y, yaw + turn), distance, turned, self.seconds + seconds, slopes, noise)

    def noise_parts(self) -> tuple[float, ...]:
        """A `Covariance` for each part, end to end."""
        (f0, f1, f2, c0, c1, c2, s0, s1, s2), driving, turning = self.noise
        shifts = f0, f1, 0, f2, 0, 0, c0, c1, 0, c2, 0, 0, s0, s1, 0, s2, 0, 0
        return shifts + driving + turning

    def total_noise(self, scales: Sequence[float]) -> Covariance:
        (f0, f1, f2, c0, c1, c2, s0, s1, s2), driving, turning = self.noise
        d0, d1, d2, d3, d4, d5 = driving
        t0, t1, t2, t3, t4, t5 = turning
        f, c, s, d, t = scales[:NOISE_PARTS]
        return (
            f * f0 + c * c0 + s * s0 + d * d0 + t * t0,
            f * f1 + c * c1 + s * s1 + d * d1 + t * t1,
            d * d2 + t * t2,
            f * f2 + c * c2 + s * s2 + d * d3 + t * t3,
            d * d4 + t * t4,
            d * d5 + t * t5,
        )


NO_TRAVEL = Travel()


def _with_noise(
    so_far: _Noise,
    noise: Covariance,
    x: float,
    y: float,
    cos: float,
    sin: float,
    speed: float,
    driving_share: float,
) -> _Noise:
    """Shares out the noise of a step that ends at (x, y), and faces the way of (cos, sin)."""
    (f0, f1, f2, c0, c1, c2, s0, s1, s2), driving, turning = so_far
    ff, _, fa, ll, la, aa = noise
    if aa:
        # The position noise that goes with the heading's is a turn about another point.
        along, across = fa / aa, la / aa
        ff, ll = abs(ff - fa * along), abs(ll - la * across)
        lever_x, lever_y = y + cos * along - sin * across, sin * along + cos * across - x
        driving = _with_turn(driving, aa * driving_share, lever_x, lever_y)
        turning = _with_turn(turning, aa - aa * driving_share, lever_x, lever_y)
    cc, cs, ss = cos * cos, cos * sin, sin * sin
    creep = ff / (1.0 + speed * speed / (_CREEP * _CREEP))
    ff -= creep
    f0, f1, f2 = f0 + ff * cc, f1 + ff * cs, f2 + ff * ss
    c0, c1, c2 = c0 + creep * cc, c1 + creep * cs, c2 + creep * ss
    s0, s1, s2 = s0 + ll * ss, s1 - ll * cs, s2 + ll * cc
    return (f0, f1, f2, c0, c1, c2, s0, s1, s2), driving, turning


def _with_turn(part: Covariance, variance: float, lever_x: float, lever_y: float) -> Covariance:
    xx, xy, xa, yy, ya, aa = part
    x, y = variance * lever_x, variance * lever_y
    return xx + x * lever_x, xy + x * lever_y, xa + x, yy + y * lever_y, ya + y, aa + variance
