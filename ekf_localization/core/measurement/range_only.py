"""A range alone, such as a radio's, which runs straight to its beacon at any height."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

from ekf_localization.core.calibration import NoiseSource
from ekf_localization.core.geometry import Triple
from ekf_localization.core.maps.landmark_map import Landmark
from ekf_localization.core.measurement.point import NEAREST, RANGE_NOISE, PointReading
from ekf_localization.core.measurement.reading import Linearization, Matrix
from ekf_localization.core.measurement.terms import RANGE_OFFSET, STAMP_ERROR, TIMED_RANGE_ERROR

ANTENNA_DELAY = RANGE_OFFSET._replace(
    sigma=0.3,  # a nanosecond
    tolerance=0.3,
    advice="calibrate its antenna delay",
)
_REACH = 30.0  # metres, of a radio indoors


class RangeOnly(PointReading):
    __slots__ = ()
    range: float
    rows = ("range",)
    terms, extrinsics = (TIMED_RANGE_ERROR, ANTENNA_DELAY), (STAMP_ERROR,)
    # Reflections make a radio err as much close by as the settings would have it err far off.
    noise_sources = (*RANGE_NOISE, NoiseSource(is_stated=False))

    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Landmark) -> Linearization:
        (x, y, _), (scale, offset) = sensor, terms
        dx, dy = feature.x - x, feature.y - y
        rise = 0.0 if feature.z is None else feature.z - self.height
        distance = max(math.hypot(dx, dy, rise), NEAREST)
        slope = -(1 + scale) / distance
        return Linearization(
            (self.range - (1 + scale) * distance - offset,),
            ((slope * dx, slope * dy, 0.0, distance, 1.0),),
            (feature.sigma**2,),
        )

    def variances(self) -> Matrix:
        far = self.far_variance
        return ((self.range_variance - far, far, far * (_REACH / max(self.range, NEAREST)) ** 2),)

    @classmethod
    def corrected(
        cls,
        readings: Sequence[RangeOnly],
        terms: Sequence[float],
        term_variances: Sequence[float],
        noise: Matrix,
    ) -> Sequence[RangeOnly]:
        (scale, offset), (of_scale, of_offset) = terms, term_variances
        return [
            dataclasses.replace(
                each,
                range=max((each.range - offset) / (1 + scale), NEAREST),
                range_variance=variance + of_scale * each.range**2 + of_offset,
            )
            for each, (variance,) in zip(readings, noise, strict=True)
        ]
