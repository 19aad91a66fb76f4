"""What the kinds of landmark sensor have in common."""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from typing import ClassVar

from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.rotation import Vector
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.sim.scenario import SensorSpec

# A range and a bearing, a range alone, or a point in the sensor's frame. None has an id yet.
Measurement = Detection | Vector


class SensorModel(ABC):
    is_hidden_by_walls: ClassVar[bool] = True

    def __init__(self, spec: SensorSpec, chance: random.Random) -> None:
        self._spec, self._chance = spec, chance
        error = Transform.from_euler(0, 0, 0, spec.roll_error, spec.pitch_error, spec.yaw_error)
        pitch = Transform.from_euler(0, 0, 0, 0, spec.pitch, 0)
        self._sensor_from_level = pitch.then(error).inverse()

    @abstractmethod
    def sight(self, offset: complex, rise: float) -> Vector | None:
        """A landmark in the sensor's true frame, or None if it is out of view.

        It is given in the level frame that has the mount's place and yaw.
        """

    @abstractmethod
    def measure(self, point: Vector, excess: float) -> Measurement:
        """What the sensor reads for this point, by a path that is longer by `excess`."""

    @abstractmethod
    def false_measurement(self) -> Measurement:
        """Anywhere in view."""

    def _is_in_range(self, distance: float) -> bool:
        return self._spec.min_range <= distance <= self._spec.max_range

    def _read_range(self, distance: float, cosine_off_axis: float = 1.0) -> float:
        spec = self._spec
        scale = 1 + spec.range_error + spec.depth_share * (cosine_off_axis - 1)
        return distance * scale + spec.range_offset + self._chance.gauss(0, spec.range_sigma)

    def _any_range(self) -> float:
        return math.sqrt(self._chance.uniform(self._spec.min_range**2, self._spec.max_range**2))
