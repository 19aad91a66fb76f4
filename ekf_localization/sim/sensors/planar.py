"""A sensor of range and bearing, to which every landmark is at its own height."""

from __future__ import annotations

import cmath
import math

from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.rotation import Vector
from ekf_localization.sim.sensors.model import SensorModel


class PlanarSensor(SensorModel):
    def sight(self, offset: complex, rise: float) -> Vector | None:
        x, y, _ = self._sensor_from_level.rotate((offset.real, offset.imag, 0.0))
        distance, bearing = cmath.polar(complex(x, y))
        in_view = self._is_in_range(distance) and abs(bearing) <= self._spec.field_of_view / 2
        return (x, y, 0.0) if in_view else None

    def measure(self, point: Vector, excess: float) -> Detection:
        distance, bearing = cmath.polar(complex(point[0], point[1]))
        bearing += self._spec.bearing_offset
        return Detection(
            self._read_range(distance + excess, math.cos(bearing)),
            math.remainder(bearing + self._chance.gauss(0, self._spec.bearing_sigma), math.tau),
        )

    def false_measurement(self) -> Detection:
        distance = self._any_range()
        return Detection(distance, self._chance.uniform(-0.5, 0.5) * self._spec.field_of_view)
