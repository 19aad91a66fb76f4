"""A bearing alone."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

from ekf_localization.core.geometry import Triple, wrap_angle
from ekf_localization.core.maps.landmark_map import Landmark
from ekf_localization.core.measurement.point import BEARING_NOISE, NEAREST, PointReading
from ekf_localization.core.measurement.reading import Linearization, Matrix
from ekf_localization.core.measurement.terms import BEARING_OFFSET, STAMP_ERROR


class BearingOnly(PointReading):
    __slots__ = ()
    bearing: float
    rows = angles = ("bearing",)
    extrinsics = (BEARING_OFFSET, STAMP_ERROR)
    noise_sources = (BEARING_NOISE,)

    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Landmark) -> Linearization:
        x, y, yaw = sensor
        dx, dy = feature.x - x, feature.y - y
        square = max(dx * dx + dy * dy, NEAREST**2)
        return Linearization(
            (wrap_angle(self.bearing - math.atan2(dy, dx) + yaw),),
            ((dy / square, -dx / square, -1.0),),
            (feature.sigma**2 / square,),
        )

    def variances(self) -> Matrix:
        return ((self.bearing_variance,),)

    @classmethod
    def corrected(
        cls,
        readings: Sequence[BearingOnly],
        terms: Sequence[float],
        term_variances: Sequence[float],
        noise: Matrix,
    ) -> Sequence[BearingOnly]:
        return [
            dataclasses.replace(each, bearing_variance=variance)
            for each, (variance,) in zip(readings, noise, strict=True)
        ]
