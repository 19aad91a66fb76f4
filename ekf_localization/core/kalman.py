"""The extended Kalman filter over (x, y, yaw), written out in scalars for speed."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from ekf_localization.core.belief import Belief, Covariance, added, belief_of, carried, turned
from ekf_localization.core.geometry import pose_of
from ekf_localization.core.measurement.linearization import Linearization
from ekf_localization.core.motion.step import Step
from ekf_localization.core.tuples import maker

# Keeps the covariance positive definite where rounding would leave it only semi-definite.
ROUNDING_MARGIN = 1 + 1e-12


class Innovation(NamedTuple):
    """A residual judged under S = H P Hᵀ + R."""

    distance: float  # squared Mahalanobis
    s00: float
    s01: float
    s11: float

    def log_density(self, dof: int) -> float:
        determinant = self.s00 * self.s11 - self.s01 * self.s01
        return -0.5 * (self.distance + math.log(determinant) + dof * math.log(math.tau))


innovation_of = maker(Innovation)
# For when rounding has swallowed the noise: no gate lets this through.
UNUSABLE = Innovation(math.inf, 1.0, 0.0, 1.0)


def predict(belief: Belief, steps: Iterable[Step]) -> Belief:
    """P ← F P Fᵀ + G U Gᵀ for each step; a step brings its G U Gᵀ in the robot's frame."""
    (x, y, yaw), covariance = belief
    for step in steps:
        forward, left, turn = step.displacement
        cos, sin = math.cos(yaw), math.sin(yaw)
        dx, dy = cos * forward - sin * left, sin * forward + cos * left
        x, y, yaw = x + dx, y + dy, yaw + turn
        covariance = added(carried(covariance, dx, dy), turned(step.noise, cos, sin))
    return belief_of((pose_of((x, y, math.remainder(yaw, math.tau))), covariance))


def innovate(covariance: Covariance, measured: Linearization) -> Innovation:
    xx, xy, xa, yy, ya, aa = covariance
    v0, v1, hx, hy, ha, gx, gy, ga, r0, r1, _ = measured
    cx, cy, ca = (
        xx * hx + xy * hy + xa * ha,
        xy * hx + yy * hy + ya * ha,
        xa * hx + ya * hy + aa * ha,
    )
    s00 = hx * cx + hy * cy + ha * ca + r0
    s01 = gx * cx + gy * cy + ga * ca
    s11 = (
        gx * (xx * gx + 2 * (xy * gy + xa * ga)) + gy * (yy * gy + 2 * ya * ga) + aa * ga * ga + r1
    )
    return judge(v0, v1, s00, s01, s11)


def judge(v0: float, v1: float, s00: float, s01: float, s11: float) -> Innovation:
    determinant = s00 * s11 - s01 * s01
    if not (s00 > 0 and determinant > 1e-13 * s00 * s11):
        return UNUSABLE
    distance = (s11 * v0 * v0 - 2 * s01 * v0 * v1 + s00 * v1 * v1) / determinant
    return innovation_of((distance, s00, s01, s11))


def update(belief: Belief, measured: Linearization, innovation: Innovation) -> Belief:
    """One reading, with the covariance in Joseph form: (I - K H) P (I - K H)ᵀ + K R Kᵀ."""
    (x, y, yaw), (xx, xy, xa, yy, ya, aa) = belief
    v0, v1, hx, hy, ha, gx, gy, ga, r0, r1, _ = measured
    _, s00, s01, s11 = innovation
    scale = 1 / (s00 * s11 - s01 * s01)
    i00, i01, i11 = s11 * scale, -s01 * scale, s00 * scale
    # The two columns of P Hᵀ, then those of the gain.
    cx, cy, ca = (
        xx * hx + xy * hy + xa * ha,
        xy * hx + yy * hy + ya * ha,
        xa * hx + ya * hy + aa * ha,
    )
    dx, dy, da = (
        xx * gx + xy * gy + xa * ga,
        xy * gx + yy * gy + ya * ga,
        xa * gx + ya * gy + aa * ga,
    )
    kx, ky, ka = cx * i00 + dx * i01, cy * i00 + dy * i01, ca * i00 + da * i01
    lx, ly, la = cx * i01 + dx * i11, cy * i01 + dy * i11, ca * i01 + da * i11
    # M = (I - K H) P. Joseph's form is then M - (M Hᵀ - K R) Kᵀ, taken row by row.
    mxx, mxy, mxa = xx - kx * cx - lx * dx, xy - kx * cy - lx * dy, xa - kx * ca - lx * da
    myx, myy, mya = xy - ky * cx - ly * dx, yy - ky * cy - ly * dy, ya - ky * ca - ly * da
    max_, may, maa = xa - ka * cx - la * dx, ya - ka * cy - la * dy, aa - ka * ca - la * da
    ex = mxx * hx + mxy * hy + mxa * ha - kx * r0
    fx = mxx * gx + mxy * gy + mxa * ga - lx * r1
    ey = myx * hx + myy * hy + mya * ha - ky * r0
    fy = myx * gx + myy * gy + mya * ga - ly * r1
    ea = max_ * hx + may * hy + maa * ha - ka * r0
    fa = max_ * gx + may * gy + maa * ga - la * r1
    yaw = math.remainder(yaw + ka * v0 + la * v1, math.tau)
    covariance = (
        (mxx - ex * kx - fx * lx) * ROUNDING_MARGIN,
        mxy - ex * ky - fx * ly,
        mxa - ex * ka - fx * la,
        (myy - ey * ky - fy * ly) * ROUNDING_MARGIN,
        mya - ey * ka - fy * la,
        (maa - ea * ka - fa * la) * ROUNDING_MARGIN,
    )
    return belief_of((pose_of((x + kx * v0 + lx * v1, y + ky * v0 + ly * v1, yaw)), covariance))


def recentred(before: Belief, after: Belief) -> Belief:
    """Carry the covariance along with the correction that an update made.

    A textbook EKF leaves it where the old estimate was. The direction that one landmark
    cannot reveal then seems to shift with every reading, and the filter takes that for
    information. This is the invariant EKF's covariance, in ordinary coordinates.
    """
    dx, dy = after.pose.x - before.pose.x, after.pose.y - before.pose.y
    return belief_of((after.pose, carried(after.covariance, dx, dy)))
