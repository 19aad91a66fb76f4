"""What a search takes from a view. Each thing seen is a frame, with a Gaussian error."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Pose, compose, inverse
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.measurement.wall import WallReading

_NO_HEADING = 1e3  # the variance of a frame's yaw that means nothing
_LEAST_VARIANCE = 1e-6  # also as a share of the largest, which keeps a thin ellipse invertible
_SHORTEST_WALL = 0.05


@dataclass(frozen=True, slots=True)
class Sighting:
    frame: Pose  # on the robot
    noise: Array  # 3×3, along the frame's own axes
    sensor: Pose  # in the frame
    id: str | None

    @property
    def is_distinctive(self) -> bool:
        """Whether it is more than a bare point, which is what passing clutter looks like."""
        return True

    @property
    def variance(self) -> float:
        """How poorly it is placed."""
        return float(self.noise[0, 0] + self.noise[1, 1])


@dataclass(frozen=True, slots=True)
class PointSighting(Sighting):
    """Its x axis is the line of sight."""

    radius: float | None

    @property
    def is_distinctive(self) -> bool:
        return self.id is not None or self.radius is not None


@dataclass(frozen=True, slots=True)
class WallSighting(Sighting):
    """At the middle of the stretch, with the x axis pointing into the wall."""

    length: float

    @property
    def variance(self) -> float:
        return float(self.noise[0, 0] + self.noise[2, 2])


def sightings_of(view: View, landmark_map: LandmarkMap) -> list[Sighting]:
    """Those that have a place, and could be of something in the map."""
    sightings: list[Sighting] = []
    for reading in view.readings:
        if isinstance(reading, WallReading):
            sightings.append(_of_wall(reading, view.mount))
        elif isinstance(reading, PointReading) and not (
            None in (reading.range, reading.bearing) or landmark_map.excludes(reading.id)
        ):
            sightings.append(_of_point(reading, view.mount))
    return sightings


def _of_point(reading: PointReading, mount: Pose) -> Sighting:
    assert reading.range is not None and reading.bearing is not None
    seen = compose(Pose(yaw=reading.bearing), Pose(reading.range))
    along, across = reading.range_variance, reading.bearing_variance * reading.range**2
    floor = _LEAST_VARIANCE * (1 + along + across)
    noise = np.diag((along + floor, across + floor, _NO_HEADING))
    frame = compose(mount, seen)
    return PointSighting(frame, noise, inverse(seen), reading.id, reading.radius)


def _of_wall(reading: WallReading, mount: Pose) -> Sighting:
    middle = (reading.first + reading.last) / 2
    length = max(reading.last - reading.first, _SHORTEST_WALL)
    seen = compose(Pose(yaw=reading.bearing), Pose(reading.range, middle))
    offset = reading.range_variance + reading.bearing_variance * (middle - reading.along) ** 2
    # Another view of the same stretch may have its middle anywhere on it.
    variances = np.array((offset, length**2 / 12, reading.bearing_variance))
    noise = np.diag(variances + _LEAST_VARIANCE + _LEAST_VARIANCE**2 * variances.max())
    return WallSighting(compose(mount, seen), noise, inverse(seen), None, length)
