"""What the localizer puts out."""

from __future__ import annotations

from dataclasses import dataclass

from ekf_localization.core.arrays import Array
from ekf_localization.core.belief import Covariance, as_matrix
from ekf_localization.core.geometry import Pose, compose, inverse

TRACKING, COASTING, LOST = "tracking", "coasting", "lost"


@dataclass(frozen=True, slots=True)
class Estimate:
    """The robot in the map at `stamp`, in integer nanoseconds."""

    stamp: int
    pose: Pose
    status: str
    spread: Covariance
    odom_from_base: Pose

    @property
    def covariance(self) -> Array:
        """3×3, over (x, y, yaw) in the map's frame."""
        return as_matrix(self.spread)

    @property
    def map_from_odom(self) -> Pose:
        return compose(self.pose, inverse(self.odom_from_base))
