"""A Gaussian over the planar pose."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Pose
from ekf_localization.core.tuples import maker

# The upper triangle over (x, y, yaw), row by row. Stored so, it cannot lose its symmetry.
Covariance = tuple[float, float, float, float, float, float]

NO_SPREAD: Covariance = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class Belief(NamedTuple):
    """Immutable, which makes rewinding and rival hypotheses cheap."""

    pose: Pose
    covariance: Covariance


belief_of = maker(Belief)


def diagonal(position_sigma: float, yaw_sigma: float) -> Covariance:
    return (position_sigma**2, 0.0, 0.0, position_sigma**2, 0.0, yaw_sigma**2)


def as_matrix(covariance: Covariance) -> Array:
    xx, xy, xa, yy, ya, aa = covariance
    return np.array(((xx, xy, xa), (xy, yy, ya), (xa, ya, aa)))


def from_matrix(matrix: Array) -> Covariance:
    """The pose block of a covariance whose first three rows are the pose."""
    (xx, xy, xa), (_, yy, ya), (_, _, aa) = matrix[:3, :3].tolist()
    return (xx, xy, xa, yy, ya, aa)


def carried(covariance: Covariance, dx: float, dy: float) -> Covariance:
    """F P Fᵀ for a pose that moves by (dx, dy) in the map: heading error becomes position error."""
    xx, xy, xa, yy, ya, aa = covariance
    new_xa, new_ya = xa - dy * aa, ya + dx * aa
    return (
        xx - dy * (xa + new_xa),
        xy + dx * xa - dy * new_ya,
        new_xa,
        yy + dx * (ya + new_ya),
        new_ya,
        aa,
    )


def turned(covariance: Covariance, cos: float, sin: float) -> Covariance:
    """From the frame of a robot with this heading into the map's."""
    ff, fl, fa, ll, la, aa = covariance
    xf, xl, yf, yl = (
        cos * ff - sin * fl,
        cos * fl - sin * ll,
        sin * ff + cos * fl,
        sin * fl + cos * ll,
    )
    return (
        cos * xf - sin * xl,
        sin * xf + cos * xl,
        cos * fa - sin * la,
        sin * yf + cos * yl,
        sin * fa + cos * la,
        aa,
    )


def scaled(covariance: Covariance, factor: float) -> Covariance:
    xx, xy, xa, yy, ya, aa = covariance
    return factor * xx, factor * xy, factor * xa, factor * yy, factor * ya, factor * aa


def added(one: Covariance, other: Covariance) -> Covariance:
    xx, xy, xa, yy, ya, aa = one
    a, b, c, d, e, f = other
    return xx + a, xy + b, xa + c, yy + d, ya + e, aa + f
