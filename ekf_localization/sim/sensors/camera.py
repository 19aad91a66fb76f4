"""A camera that places landmarks in three dimensions, within a cone round its x axis."""

from __future__ import annotations

import cmath
import math

import numpy as np

from ekf_localization.core.rotation import Vector
from ekf_localization.sim.sensors.model import SensorModel


class Camera(SensorModel):
    def sight(self, offset: complex, rise: float) -> Vector | None:
        x, y, z = self._sensor_from_level.rotate((offset.real, offset.imag, rise))
        in_cone = math.atan2(math.hypot(y, z), x) <= self._spec.field_of_view / 2
        return (x, y, z) if in_cone and self._is_in_range(math.hypot(x, y, z)) else None

    def measure(self, point: Vector, excess: float) -> Vector:
        spec, distance = self._spec, math.hypot(*point)
        turned = complex(point[0], point[1]) * cmath.rect(1.0, spec.bearing_offset)
        direction = np.array([turned.real, turned.imag, point[2]]) / distance
        read = self._read_range(distance + excess, float(direction[0]))
        # The same in both directions across the line of sight, so straight up is no special case.
        noise = np.array([self._chance.gauss(0, spec.bearing_sigma) for _ in range(3)])
        x, y, z = (direction + noise - (noise @ direction) * direction).tolist()
        return self._published((x, y, z), read)

    def false_measurement(self) -> Vector:
        ahead = self._chance.uniform(math.cos(self._spec.field_of_view / 2), 1)
        aside = cmath.rect(math.sqrt(1 - ahead**2), self._chance.uniform(0, math.tau))
        return self._published((ahead, aside.real, aside.imag), self._any_range())

    def _published(self, direction: Vector, distance: float) -> Vector:
        scale = max(distance, 0.0) / math.hypot(*direction)
        ahead, left, up = (scale * each for each in direction)
        return (-left, -up, ahead) if self._spec.optical_axes else (ahead, left, up)
