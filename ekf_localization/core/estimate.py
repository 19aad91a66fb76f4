"""What the localizer puts out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Pose, compose, inverse

TRACKING, COASTING, LOST = "tracking", "coasting", "lost"
UpperTriangle = tuple[float, float, float, float, float, float]  # row by row


class Belief(NamedTuple):
    """A Gaussian over a pose."""

    pose: Pose
    covariance: Array  # 3×3, over (x, y, yaw)


def pose_covariance(position_sigma: float, yaw_sigma: float) -> Array:
    return np.diag((position_sigma**2, position_sigma**2, yaw_sigma**2))


def upper_triangle(covariance: Array) -> UpperTriangle:
    (xx, xy, xa), (_, yy, ya), (_, _, aa) = covariance.tolist()
    return xx, xy, xa, yy, ya, aa


@dataclass(frozen=True, slots=True)
class Estimate:
    """The robot in the map at `stamp`, in integer nanoseconds."""

    stamp: int
    pose: Pose
    status: str
    spread: UpperTriangle  # of the covariance; an array would not compare by value
    odom_from_base: Pose

    @property
    def covariance(self) -> Array:
        """3×3, over (x, y, yaw) in the map's frame."""
        xx, xy, xa, yy, ya, aa = self.spread
        return np.array(((xx, xy, xa), (xy, yy, ya), (xa, ya, aa)))

    @property
    def map_from_odom(self) -> Pose:
        return compose(self.pose, inverse(self.odom_from_base))
