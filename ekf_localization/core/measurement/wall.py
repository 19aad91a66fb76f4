"""A wall, seen as the Hessian line x cos α + y sin α = r in the scanner's frame.

The fit gives α and r a full 2×2 covariance. The offset of the line at the point where the fit
is firmest is independent of α, so that and α are the two rows of the measurement.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ekf_localization.core.geometry import ORIGIN, Pose, Triple, between, compose
from ekf_localization.core.measurement.linearization import Linearization
from ekf_localization.core.measurement.scan_features import Segment

_SHORTEST = 0.05


class WallReading(NamedTuple):
    range: float  # r
    bearing: float  # α
    range_variance: float  # of the offset at `along`
    bearing_variance: float
    mount: Pose
    # Places on the line, counter-clockwise from the foot of its normal.
    along: float
    first: float
    last: float
    # The part of the two variances that stands for the wall, and not for the scanner's noise.
    unevenness: tuple[float, float] = (0.0, 0.0)
    id: None = None
    dof: int = 2

    @classmethod
    def of(cls, segment: Segment, mount: Pose, wall_sigma: float) -> WallReading:
        alpha, r, (aa, ar, rr), start, end = segment
        cos, sin = math.cos(alpha), math.sin(alpha)
        first, last = sorted(cos * y - sin * x for x, y in (start, end))
        along = min(max(ar / aa, first), last)
        offset_variance = max(rr - 2 * along * ar + along * along * aa, 0.0)
        uneven = _of_ends(wall_sigma, last - first)
        return cls(
            r, alpha, offset_variance + uneven[0], aa + uneven[1], mount, along, first, last, uneven
        )

    def point(self, pose: Pose, along: float) -> tuple[float, float]:
        """This place on the line, as a robot at `pose` would put it."""
        x, y, yaw = compose(pose, self.mount)
        cos, sin = math.cos(yaw + self.bearing), math.sin(yaw + self.bearing)
        return x + self.range * cos - along * sin, y + self.range * sin + along * cos

    def locate(self, pose: Pose) -> tuple[float, float]:
        return self.point(pose, self.along)

    def linearize(self, pose: Triple, wall: Any) -> Linearization:
        x, y, facing = compose(pose, self.mount)
        (start_x, start_y), (end_x, end_y) = wall.start, wall.end
        normal = math.atan2(end_y - start_y, end_x - start_x) + math.pi / 2
        # Of the line's two normals take the one that was seen. Going by the sign of r instead
        # would flip α by π whenever the estimate strays across the wall.
        v1 = math.remainder(facing + self.bearing - normal, math.pi)
        normal = facing + self.bearing - v1
        nx, ny = math.cos(normal), math.sin(normal)
        v0 = self.range - nx * (start_x - x) - ny * (start_y - y) - self.along * v1
        by_yaw = nx * (y - pose[1]) - ny * (x - pose[0]) + self.along
        r0, r1 = _of_ends(wall.sigma, self.last - self.first)
        r0, r1 = r0 + self.range_variance, r1 + self.bearing_variance
        return Linearization(v0, v1, -nx, -ny, by_yaw, 0.0, 0.0, -1.0, r0, r1, 2)

    def noise_shapes(self) -> tuple[float, float, float, float]:
        """For each row, two variances whose sizes are learnt apart: the fit's and the wall's."""
        offset, angle = self.unevenness
        return (
            self.range_variance - offset,
            offset,
            self.bearing_variance - angle,
            self.bearing_variance,
        )

    def blurred(self, mount: Pose, position_variance: float, yaw_variance: float) -> WallReading:
        """The same reading from a mount that is known only this well."""
        return self._replace(
            mount=mount,
            range_variance=self.range_variance + position_variance + yaw_variance * self.along**2,
            bearing_variance=self.bearing_variance + yaw_variance,
        )

    def separation(self, other: Any) -> float:
        """The squared Mahalanobis distance between two readings from one robot."""
        line = compose(self.mount, Pose(0.0, 0.0, self.bearing))
        turn = math.remainder(other.mount.yaw + other.bearing - line.yaw, math.tau)
        if abs(turn) > 1:
            return math.inf
        depth, along, _ = between(line, Pose(*other.locate(ORIGIN)))
        if (
            not self.first - other.last + other.along
            < along
            < self.last - other.first + other.along
        ):
            return math.inf
        swing = self.bearing_variance * (along - self.along) ** 2
        offset = (depth - self.range) ** 2 / (self.range_variance + other.range_variance + swing)
        return float(offset + turn**2 / (self.bearing_variance + other.bearing_variance))

    @property
    def vagueness(self) -> float:
        """The variance of the line's place, a metre from where it is firmest."""
        return self.range_variance + self.bearing_variance


def _of_ends(sigma: float, length: float) -> tuple[float, float]:
    """The variances of offset and angle for a stretch whose place is known to `sigma`."""
    return sigma * sigma, 2 * (sigma / max(length, _SHORTEST)) ** 2
