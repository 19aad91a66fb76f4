"""A scan's walls and poles, as the filter takes them."""

from __future__ import annotations

import math

from ekf_localization.core.geometry import Pose, wrap_angle
from ekf_localization.core.measurement.detection import MAX_RANGE
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.scan_features import Pole, Segment
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.settings.definitions import DetectorSettings


def wall_reading(segment: Segment, mount: Pose, wall_sigma: float) -> WallReading | None:
    alpha, r, covariance, start, end = segment
    if not all(abs(each) <= MAX_RANGE for each in (alpha, r, *covariance, *start, *end)):
        return None
    return WallReading.of(segment, mount, wall_sigma) if r >= 0 and covariance[0] > 0 else None


def pole_reading(pole: Pole, mount: Pose, scanner: DetectorSettings) -> PointReading | None:
    """The fit knows only the scatter of the beams; the scanner's settings stand for the rest."""
    if not (pole.range > 0 and all(abs(each) <= MAX_RANGE for each in pole)):
        return None
    range_sigma = math.hypot(
        pole.range_sigma, scanner.range_sigma, scanner.range_sigma_per_metre * pole.range
    )
    bearing_variance = pole.bearing_sigma**2 + scanner.bearing_sigma**2
    return PointReading(
        pole.range,
        wrap_angle(pole.bearing),
        range_sigma**2,
        bearing_variance,
        None,
        mount,
        radius=pole.radius,
    )
