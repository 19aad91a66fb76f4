"""A radio, which measures the slant range to each anchor, all round and through walls."""

from __future__ import annotations

import math

from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.rotation import Vector
from ekf_localization.sim.sensors.model import SensorModel


class Radio(SensorModel):
    is_hidden_by_walls = False

    def sight(self, offset: complex, rise: float) -> Vector | None:
        point = offset.real, offset.imag, rise
        return point if self._is_in_range(math.hypot(*point)) else None

    def measure(self, point: Vector, excess: float) -> Detection:
        return Detection(self._read_range(math.hypot(*point) + excess), None)

    def false_measurement(self) -> Detection:
        return Detection(self._any_range(), None)
