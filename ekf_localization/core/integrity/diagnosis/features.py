"""What a view shows, as arrays that can be moved and compared with no map and no pose."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.integrity.diagnosis.straight_pieces import straight_pieces
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import Reading, View
from ekf_localization.core.measurement.scan.reading import ScanReading
from ekf_localization.core.measurement.wall import WallReading

ANONYMOUS = -1
_MOST_FEATURES = 12  # a bound on the work
_STRAIGHT = 0.06  # metres: two or three sigmas of a scanner's ranges


class Features(NamedTuple):
    """In the sensor's level frame."""

    places: Array  # n × 3
    normals: Array  # n × 3: a line's unit normal, or zero for a point
    variances: Array  # of the place; for a line, across it
    lengths: Array
    landmarks: Indices  # the one that its id names, or ANONYMOUS


class _Feature(NamedTuple):
    place: tuple[float, float, float]
    normal: tuple[float, float, float]
    variance: float
    length: float
    landmark: int


def features_of(view: View, landmark_map: LandmarkMap) -> Features | None:
    """None if it shows nothing that has a place and could be in the map."""
    found = [each for reading in view.readings for each in _of(reading, landmark_map)]
    found.sort(key=lambda each: (each.landmark == ANONYMOUS, -each.length, each.variance))
    return Features(*map(np.array, zip(*found[:_MOST_FEATURES], strict=True))) if found else None


def _of(reading: Reading, landmark_map: LandmarkMap) -> Iterator[_Feature]:
    if isinstance(reading, WallReading):
        middle = reading.point((0.0, 0.0, 0.0), (reading.first + reading.last) / 2)
        normal = math.cos(reading.bearing), math.sin(reading.bearing), 0.0
        length = reading.last - reading.first
        yield _Feature((*middle, 0.0), normal, reading.range_variance, length, ANONYMOUS)
    elif isinstance(reading, ScanReading):
        for start, end in straight_pieces(reading.points, _STRAIGHT):
            centre, across = (start + end) / 2, (start - end) * 1j / abs(end - start)
            place, normal = (centre.real, centre.imag, 0.0), (across.real, across.imag, 0.0)
            yield _Feature(place, normal, (_STRAIGHT / 2) ** 2, abs(end - start), ANONYMOUS)
    elif isinstance(reading, PointReading):
        # A survey has no map yet, so any id may be a landmark's.
        is_foreign = landmark_map.excludes(reading.id) and not landmark_map.is_empty
        if is_foreign or reading.range is None or reading.bearing is None:
            return
        named = [] if reading.id is None else landmark_map.indices_with_id(reading.id)
        level = cmath.rect(reading.range, reading.bearing)
        place = level.real, level.imag, reading.rise
        landmark = named[0] if len(named) == 1 else ANONYMOUS
        yield _Feature(place, (0.0, 0.0, 0.0), reading.place_variance / 2, 0.0, landmark)
