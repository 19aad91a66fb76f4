"""A landmark sensor of any kind, with its misses, wrong ids and clutter."""

from __future__ import annotations

import cmath
import dataclasses
import random
import re

from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.rotation import Quaternion, from_euler, product
from ekf_localization.messages.detections.batch import Point
from ekf_localization.sim.robot import Body
from ekf_localization.sim.scenario import Scenario
from ekf_localization.sim.sensors.camera import Camera
from ekf_localization.sim.sensors.model import Measurement, SensorModel
from ekf_localization.sim.sensors.planar import PlanarSensor
from ekf_localization.sim.sensors.radio import Radio
from ekf_localization.sim.walls import Walls

_CLOUD_ID = re.compile(r"[0-9]{1,9}")
_MODELS: dict[str, type[SensorModel]] = {"planar": PlanarSensor, "camera": Camera, "radio": Radio}


class LandmarkSensor:
    def __init__(self, scenario: Scenario, chance: random.Random) -> None:
        self._scenario, self._chance = scenario, chance
        self._spec, self._map = scenario.sensor, scenario.map
        self._model = _MODELS[self._spec.kind](self._spec, chance)
        self._walls = Walls(scenario.map)

    def look(self, body: Body, seconds: float) -> list[Detection | Point]:
        """What the sensor reports, in its own frame, this long after the start."""
        spec, model, chance = self._spec, self._model, self._chance
        place = body.place + complex(spec.x, spec.y) * cmath.rect(1.0, body.heading)
        facing = cmath.rect(1.0, body.heading + spec.yaw)
        level_from_map = from_euler(0.0, 0.0, -body.heading - spec.yaw)
        seen = []
        for index in sorted(self._map.index.within(place.real, place.imag, spec.max_range)):
            landmark = self._map.landmarks[index]
            target = complex(landmark.x, landmark.y)
            rise = 0.0 if landmark.z is None else landmark.z - spec.z
            point = model.sight((target - place) / facing, rise)
            if point is None or (model.is_hidden_by_walls and self._walls.hide(target, place)):
                continue
            turn = landmark.orientation and product(level_from_map, landmark.orientation)
            if turn and not model.sees_face(point, turn):
                continue
            if chance.random() >= spec.miss_probability:
                misread = chance.random() < spec.wrong_id_probability
                identity = self._id(None if misread else index)
                excess = self._scenario.excess_path(landmark.id, seconds)
                face = turn and model.measure_face(point, turn)
                seen.append(_labelled(model.measure(point, excess), identity, face))
        for _ in range(_poisson(chance, spec.false_detections)):
            seen.append(_labelled(model.false_measurement(), self._id(None)))
        for _ in range(_poisson(chance, spec.clutter) if spec.clutter else 0):
            seen.append(_labelled(model.false_measurement(), None))
        chance.shuffle(seen)
        return seen

    def _id(self, index: int | None) -> int | None:
        """The id of this landmark, or of any one."""
        if not self._spec.ids or not self._map.landmarks:
            return None
        landmarks = self._map.landmarks
        identity = (self._chance.choice(landmarks) if index is None else landmarks[index]).id
        return (
            int(identity) if identity is not None and _CLOUD_ID.fullmatch(str(identity)) else None
        )


def _labelled(
    measurement: Measurement, identity: int | None, face: Quaternion | None = None
) -> Detection | Point:
    if isinstance(measurement, Detection):
        return dataclasses.replace(measurement, id=identity)
    return Point(measurement, None if identity is None else str(identity), orientation=face)


def _poisson(chance: random.Random, mean: float) -> int:
    count, waited = 0, chance.expovariate(1.0)
    while waited < mean:
        count, waited = count + 1, waited + chance.expovariate(1.0)
    return count
