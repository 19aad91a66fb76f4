"""What the models of a point landmark share."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ekf_localization.core.calibration import NoiseSource
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Triple
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import (
    ANONYMOUS,
    RIGHT_ID,
    WRONG_ID,
    Pairing,
    Reading,
)
from ekf_localization.core.measurement.tag_face import TagFace

# Closer than this the bearing's derivative is unbounded, and means nothing.
NEAREST = 1e-3
RANGE_NOISE = (
    NoiseSource("range_sigma", "ranges err by {:.3f} m close by"),
    NoiseSource("range_sigma_per_metre", "ranges err by {:.4f} m more for each metre"),
)
BEARING_NOISE = NoiseSource("bearing_sigma", "bearings err by {:.4f} rad")
_FEW_WITH_ID = 8
_MOST_EXAMINED = 2000
_BEARING_ONLY_REACH = 30.0  # metres


@dataclass(slots=True)
class PointReading(Reading):
    """What its sensor does not measure is None."""

    range: float | None
    bearing: float | None
    range_variance: float
    bearing_variance: float
    id: str | None = None
    height: float = 0.0  # of the sensor
    far_variance: float = 0.0  # the part of `range_variance` that grows with the range
    rise: float = 0.0  # of the landmark above the sensor, if that was measured
    radius: float | None = None  # of a pole in a scan: how far its range reaches past the surface
    face: TagFace | None = None

    @property
    def place_variance(self) -> float:
        slant = math.hypot(self.range or 0.0, self.rise)
        return self.range_variance + self.bearing_variance * slant**2

    def locate(self, sensor: Triple) -> tuple[float, float]:
        """The point as a sensor at this pose would place it. A missing half counts as zero."""
        x, y, yaw = sensor
        distance, direction = self.range or 0.0, yaw + (self.bearing or 0.0)
        return x + distance * math.cos(direction), y + distance * math.sin(direction)

    def candidates(
        self, sensor: Belief, landmark_map: LandmarkMap, sigmas: float
    ) -> list[Pairing] | None:
        named = [] if self.id is None else landmark_map.indices_with_id(self.id)
        few = [Pairing(self, each) for each in named] if len(named) <= _FEW_WITH_ID else []
        radius = self._reach(sensor, landmark_map, sigmas)
        x, y = self.locate(sensor.pose)
        if landmark_map.index.has_more_than(_MOST_EXAMINED, x, y, radius):
            return few or None
        found = landmark_map.index.within(x, y, radius)
        if self.id is None or not landmark_map.id_count:
            return [Pairing(self, each, ANONYMOUS) for each in found]
        if not named:
            # Most likely another robot's tag, or one that the map leaves out.
            return [
                Pairing(self, each, ANONYMOUS) for each in found if landmark_map.anonymous[each]
            ]
        wanted = set(named)
        right = few or [Pairing(self, each, RIGHT_ID) for each in found if each in wanted]
        return right + [Pairing(self, each, WRONG_ID) for each in found if each not in wanted]

    def _reach(self, sensor: Belief, landmark_map: LandmarkMap, sigmas: float) -> float:
        """A radius around the reading's place that holds its whole gate."""
        if self.range is None:
            return _BEARING_ONLY_REACH
        xx, yy, aa = sensor.covariance.diagonal().tolist()
        place = math.sqrt(xx + yy + self.place_variance + landmark_map.largest_sigma**2)
        radius = sigmas * (place + self.range * math.sqrt(aa))
        return radius + 2 * self.range if self.bearing is None else radius
