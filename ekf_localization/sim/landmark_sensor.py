"""A range-bearing sensor with noise, misses, clutter and systematic errors."""

from __future__ import annotations

import cmath
import math
import random
import re

from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.sim.robot import Body
from ekf_localization.sim.scenario import SensorSpec
from ekf_localization.sim.walls import Walls

_CLOUD_ID = re.compile(r"[0-9]{1,9}")


class LandmarkSensor:
    def __init__(self, spec: SensorSpec, landmark_map: LandmarkMap, chance: random.Random) -> None:
        self._spec, self._map, self._chance = spec, landmark_map, chance
        self._walls = Walls(landmark_map)

    def look(self, body: Body) -> list[Detection]:
        spec, chance = self._spec, self._chance
        place = body.place + complex(spec.x, spec.y) * cmath.rect(1.0, body.heading)
        facing = cmath.rect(1.0, body.heading + spec.yaw)
        seen = []
        for index in sorted(self._map.index.within(place.real, place.imag, spec.max_range)):
            landmark = self._map.landmarks[index]
            target = complex(landmark.x, landmark.y)
            distance, bearing = cmath.polar((target - place) / facing)
            in_view = distance >= spec.min_range and abs(bearing) <= spec.field_of_view / 2
            in_view = in_view and not self._walls.hide(target, place)
            if in_view and chance.random() >= spec.miss_probability:
                misread = chance.random() < spec.wrong_id_probability
                seen.append(self._measure(distance, bearing, self._id(None if misread else index)))
        seen += [self._false_detection() for _ in range(_poisson(chance, spec.false_detections))]
        chance.shuffle(seen)
        return seen

    def _measure(self, distance: float, bearing: float, identity: int | None) -> Detection:
        spec, gauss = self._spec, self._chance.gauss
        bearing += spec.bearing_offset
        scale = 1 + spec.range_error + spec.depth_share * (math.cos(bearing) - 1)
        return Detection(
            distance * scale + gauss(0, spec.range_sigma),
            math.remainder(bearing + gauss(0, spec.bearing_sigma), math.tau),
            identity,
        )

    def _false_detection(self) -> Detection:
        spec, uniform = self._spec, self._chance.uniform
        distance = math.sqrt(uniform(spec.min_range**2, spec.max_range**2))
        return Detection(distance, uniform(-0.5, 0.5) * spec.field_of_view, self._id(None))

    def _id(self, index: int | None) -> int | None:
        """The id of this landmark, or of any one."""
        if not self._spec.ids or not self._map.landmarks:
            return None
        landmarks = self._map.landmarks
        identity = (self._chance.choice(landmarks) if index is None else landmarks[index]).id
        return (
            int(identity) if identity is not None and _CLOUD_ID.fullmatch(str(identity)) else None
        )


def _poisson(chance: random.Random, mean: float) -> int:
    count, waited = 0, chance.expovariate(1.0)
    while waited < mean:
        count, waited = count + 1, waited + chance.expovariate(1.0)
    return count
