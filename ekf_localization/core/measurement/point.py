"""Range and bearing to a point, taken from the sensor and not the robot's centre."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ekf_localization.core.geometry import ORIGIN, Pose, Triple, between, compose
from ekf_localization.core.measurement.linearization import Linearization
from ekf_localization.core.tuples import maker

# Closer than this the bearing's derivative is unbounded, and means nothing.
_NEAREST = 1e-3
# Stands in for the range of a bearing-only reading, to turn position error into an angle.
_ASSUMED_RANGE = 2.0
_NEAR = 1.7  # metres
_linearization = maker(Linearization)


class PointReading(NamedTuple):
    """A detection that has been checked and given its noise and its sensor's place."""

    range: float | None
    bearing: float | None
    range_variance: float
    bearing_variance: float
    id: str | None
    mount: Pose
    height: float = 0.0
    radius: float | None = None  # of a pole in a scan: how far its range reaches past the surface

    @property
    def dof(self) -> int:
        return 1 if self.range is None or self.bearing is None else 2

    def locate(self, pose: Pose) -> tuple[float, float]:
        """The point as a robot at `pose` would place it. A missing half counts as zero."""
        x, y, yaw = compose(pose, self.mount)
        distance, direction = self.range or 0.0, yaw + (self.bearing or 0.0)
        return x + distance * math.cos(direction), y + distance * math.sin(direction)

    def linearize(self, pose: Triple, landmark: Any) -> Linearization:
        distance, bearing, range_variance, bearing_variance, _, mount, height, radius = self
        x, y, yaw = pose
        cos, sin = math.cos(yaw), math.sin(yaw)
        ahead, aside, facing = mount
        arm_x, arm_y = cos * ahead - sin * aside, sin * ahead + cos * aside
        dx, dy = landmark.x - x - arm_x, landmark.y - y - arm_y
        # A range with no bearing is a radio's, and runs straight to its beacon.
        rise = landmark.z - height if bearing is None and landmark.z is not None else 0.0
        expected = math.hypot(dx, dy, rise)
        if expected < _NEAREST:
            expected = _NEAREST
        ux, uy = dx / expected, dy / expected
        surveyed = landmark.sigma * landmark.sigma
        if distance is None:
            v0, h0x, h0y, h0a, r0 = 0.0, 0.0, 0.0, 0.0, 1.0
        else:
            v0, h0x, h0y, h0a = distance - expected, -ux, -uy, ux * arm_y - uy * arm_x
            if radius is not None and landmark.radius:
                v0 += landmark.radius - radius
            r0 = range_variance + surveyed
        if bearing is None:
            return Linearization(v0, 0.0, h0x, h0y, h0a, 0.0, 0.0, 0.0, r0, 1.0, 1)
        v1 = math.remainder(bearing - math.atan2(dy, dx) + yaw + facing, math.tau)
        h1x, h1y = uy / expected, -ux / expected
        h1a = h1y * arm_x - h1x * arm_y - 1
        r1 = bearing_variance + surveyed / (expected * expected)
        dof = 1 if distance is None else 2
        return _linearization((v0, v1, h0x, h0y, h0a, h1x, h1y, h1a, r0, r1, dof))

    def noise_shapes(self) -> tuple[float, float, float, float]:
        """For each row, two variances whose sizes are learnt apart: close by, and far away.

        Close by, an error of so many centimetres across the line of sight rules the bearing.
        """
        distance, bearing_variance, nearness = self.range, self.bearing_variance, 0.0
        if distance is not None:
            nearness = _NEAR * _NEAR / (distance * distance) if distance > _NEAR / 10 else 100.0
        far = self.range_variance / (1 + nearness)
        return far * nearness, far, bearing_variance * nearness, bearing_variance

    def blurred(self, mount: Pose, position_variance: float, yaw_variance: float) -> PointReading:
        """The same reading from a mount that is known only this well."""
        distance = max(self.range or _ASSUMED_RANGE, _NEAREST)
        return self._replace(
            mount=mount,
            range_variance=self.range_variance + position_variance,
            bearing_variance=self.bearing_variance + yaw_variance + position_variance / distance**2,
        )

    def separation(self, other: Any) -> float:
        """The squared Mahalanobis distance between two full readings from one robot."""
        x, y, _ = between(self.mount, Pose(*other.locate(ORIGIN)))
        distance = self.range or 0.0
        along = math.hypot(x, y) - distance
        across = math.remainder(math.atan2(y, x) - (self.bearing or 0.0), math.tau) * distance
        swing = (
            self.bearing_variance * distance**2 + other.bearing_variance * (other.range or 0) ** 2
        )
        return float(
            along**2 / (self.range_variance + other.range_variance) + across**2 / (swing + 1e-12)
        )

    @property
    def vagueness(self) -> float:
        """The total variance of the point's place."""
        return self.range_variance + self.bearing_variance * (self.range or 0.0) ** 2
