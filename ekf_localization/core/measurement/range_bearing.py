"""Range and bearing to a point, with a camera's errors of scale and perspective."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import ClassVar

from ekf_localization.core.calibration import LONG_OR_SHORT, NoiseSource, Term
from ekf_localization.core.geometry import Triple, wrap_angle
from ekf_localization.core.maps.landmark_map import Landmark
from ekf_localization.core.measurement.point import (
    BEARING_NOISE,
    NEAREST,
    RANGE_NOISE,
    PointReading,
)
from ekf_localization.core.measurement.reading import Linearization, Matrix
from ekf_localization.core.measurement.terms import (
    BEARING_OFFSET,
    RANGE_ERROR,
    RANGE_OFFSET,
    STAMP_ERROR,
)

DEPTH_SHARE = Term(
    "depth_share", 0.5, "ranges lean {} {} depth along the axis", ("towards", "from"), "%"
)
RANGE_TILT = Term("range_tilt", 0.02, "ranges to the left read up to {} {}", LONG_OR_SHORT, "%")
_CLOSE = 1.7  # metres: where the default `bearing_sigma` spans the default `range_sigma`
_LEAST_STRETCH = 0.1  # keeps a range positive whatever the terms are
_UNPROVEN_DEPTH_VARIANCE = 0.02**2


class RangeBearing(PointReading):
    __slots__ = ()
    range: float
    bearing: float
    rows, angles = ("range", "bearing"), ("bearing",)
    terms: ClassVar[tuple[Term, ...]] = (RANGE_ERROR, RANGE_OFFSET, DEPTH_SHARE, RANGE_TILT)
    extrinsics: ClassVar[tuple[Term, ...]] = (BEARING_OFFSET, STAMP_ERROR)
    # Close by, an error of so many centimetres across the line of sight rules the bearing.
    noise_sources = (*RANGE_NOISE, NoiseSource(is_stated=False), BEARING_NOISE)

    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Landmark) -> Linearization:
        (x, y, yaw), (scale, offset, depth, tilt) = sensor, terms
        dx, dy = feature.x - x, feature.y - y
        distance = max(math.hypot(dx, dy), NEAREST)
        ux, uy = dx / distance, dy / distance
        off_bearing = wrap_angle(self.bearing - math.atan2(dy, dx) + yaw)
        by_bearing = (uy / distance, -ux / distance, -1.0, 0.0, 0.0, 0.0, 0.0)
        # Expanded about the measured bearing, which stays good when the heading is not.
        stretch, slant, side, slope = _perspective(self.bearing, scale, depth, tilt)
        swing = self.range * slope
        off_range = self.range - stretch * distance - offset + swing * off_bearing
        by_x, by_y = swing * by_bearing[0] - stretch * ux, swing * by_bearing[1] - stretch * uy
        by_range = (by_x, by_y, -swing, distance, 1.0, distance * slant, distance * side)
        surveyed = feature.sigma**2
        return Linearization(
            (off_range, off_bearing), (by_range, by_bearing), (surveyed, surveyed / distance**2)
        )

    def variances(self) -> Matrix:
        far, across = self.far_variance, self.bearing_variance
        close_by = across * (_CLOSE / max(self.range, _CLOSE / 10)) ** 2
        return (self.range_variance - far, far, 0.0, 0.0), (0.0, 0.0, close_by, across)

    @classmethod
    def corrected(
        cls,
        readings: Sequence[RangeBearing],
        terms: Sequence[float],
        term_variances: Sequence[float],
        noise: Matrix,
    ) -> Sequence[RangeBearing]:
        scale, offset, depth, tilt = terms
        of_scale, of_offset, of_depth, of_tilt = term_variances
        if _is_too_wide_for_depth(readings):
            depth, of_depth = _proven_depth_share(depth, of_depth)
        made = []
        for reading, (along, across) in zip(readings, noise, strict=True):
            stretch, slant, side, _ = _perspective(reading.bearing, scale, depth, tilt)
            distance = max((reading.range - offset) / stretch, NEAREST)
            along += distance**2 * (of_scale + of_depth * slant**2 + of_tilt * side**2) + of_offset
            made.append(
                dataclasses.replace(
                    reading, range=distance, range_variance=along, bearing_variance=across
                )
            )
        return made


def _perspective(
    bearing: float, scale: float, depth: float, tilt: float
) -> tuple[float, float, float, float]:
    """The factor on a range; what `depth` and `tilt` multiply; and its log's slope by bearing."""
    cos, side = math.cos(bearing), math.sin(bearing)
    # No camera sees behind itself, where depth would be negative.
    slant, slope = (cos - 1, tilt * cos - depth * side) if cos > 0 else (-1.0, tilt * cos)
    leaning = 1 + depth * slant
    stretch = max(leaning + scale + tilt * side, _LEAST_STRETCH)
    return stretch, slant, side, slope / max(leaning, _LEAST_STRETCH)


def _is_too_wide_for_depth(readings: Sequence[RangeBearing]) -> bool:
    """No depth camera sees behind itself, and few see beyond 45 degrees.

    A search without ids has only the ranges' shape to go by, so it takes the narrower bet.
    """
    widest = math.pi / 4 if all(each.id is None for each in readings) else math.pi / 2
    return any(abs(each.bearing) >= widest for each in readings)


def _proven_depth_share(value: float, variance: float) -> tuple[float, float]:
    """Its value and variance, taken to be about zero until it is three sigmas from that.

    Left as it is, its prior would open the gates at the sides to half the range.
    """
    total = variance + _UNPROVEN_DEPTH_VARIANCE
    if value * value > 9 * total:
        return value, variance
    share = _UNPROVEN_DEPTH_VARIANCE / total
    return share * value, share * variance
