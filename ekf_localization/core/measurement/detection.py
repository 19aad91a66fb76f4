"""Detections as they come in, and as the filter takes them."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from ekf_localization.core.geometry import Pose
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.core.tuples import maker

MAX_DETECTIONS = 10_000
MAX_RANGE = 10_000.0
_MAX_BEARING = 1000.0
_LEAST_RANGE_SIGMA = 1e-4
_LEAST_BEARING_SIGMA = 1e-5
_reading = maker(PointReading)


@dataclass(frozen=True, slots=True)
class Detection:
    """A landmark seen from a sensor: metres, and radians counter-clockwise from its x axis.

    A sensor that measures only one of range and bearing leaves the other None.
    """

    range: float | None
    bearing: float | None
    id: str | int | None = None
    _: KW_ONLY
    range_sigma: float | None = None
    bearing_sigma: float | None = None


class View(NamedTuple):
    """What one detector saw at one instant."""

    stamp: int
    detector: int  # its place in `Settings.sensors`
    readings: tuple[Reading, ...]
    delay: int = 0  # how much later `stamp` is than the detector's own, which runs early


def reading_of(
    detection: Detection, detector: DetectorSettings, mount: Pose, height: float
) -> PointReading | None:
    """The detection with its noise and its sensor's place; None if it is not usable."""
    distance = None if detector.measurement == "bearing" else detection.range
    bearing = None if detector.measurement == "range" else detection.bearing
    if distance is not None:
        if not 0 < distance <= MAX_RANGE:
            return None
        distance = float(distance)
    if bearing is not None:
        if not abs(bearing) <= _MAX_BEARING:
            return None
        bearing = math.remainder(bearing, math.tau)
    elif distance is None:
        return None
    along = math.hypot(detector.range_sigma, detector.range_sigma_per_metre * (distance or 0.0))
    across = detector.bearing_sigma
    if detection.range_sigma or detection.bearing_sigma:
        along = _stated(detection.range_sigma, along, _LEAST_RANGE_SIGMA)
        across = _stated(detection.bearing_sigma, across, _LEAST_BEARING_SIGMA)
    identity = str(detection.id) if detection.id is not None and detector.use_ids else None
    return _reading(
        (distance, bearing, along * along, across * across, identity, mount, height, None)
    )


def _stated(sigma: float | None, default: float, least: float) -> float:
    """Zero, NaN and negative values are how detectors say that they do not know."""
    if sigma is None or not sigma > 0:
        return default
    return min(max(float(sigma), least), MAX_RANGE)
