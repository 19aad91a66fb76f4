"""People who wander about the map, and turn away from walls and from the robot."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.sim.scenario import PeopleSpec
from ekf_localization.sim.walls import Places, Walls

_FROM_THE_ROBOT = 0.5  # metres between its centre and a person's side
_VEER = 0.5  # rad/√s
_LONGEST_STEP = 0.2  # seconds
_PLACING_TRIES = 20


class Crowd:
    def __init__(
        self, spec: PeopleSpec, landmark_map: LandmarkMap, chance: np.random.Generator
    ) -> None:
        self._spec, self._walls, self._chance = spec, Walls(landmark_map), chance
        corners = np.concatenate(
            (landmark_map.positions @ np.array([1, 1j]), self._walls.starts, self._walls.ends)
        )
        if landmark_map.grid:
            corners = np.append(corners, landmark_map.grid.corners @ np.array([1, 1j]))
        corners = corners if len(corners) else np.zeros(1, dtype=complex)
        self._low = complex(corners.real.min(), corners.imag.min())
        self._high = complex(corners.real.max(), corners.imag.max())
        self.places = self._anywhere()
        for _ in range(_PLACING_TRIES):
            is_clear = self._clearance(self.places) > spec.radius
            self.places = np.where(is_clear, self.places, self._anywhere())
        self._headings = chance.uniform(0, math.tau, spec.count)
        self._speeds = spec.speed * chance.uniform(0, 2, spec.count)

    def walk(self, seconds: float, robot: complex) -> None:
        steps = math.ceil(seconds / _LONGEST_STEP) if self._spec.count else 0
        for _ in range(steps):
            self._step(seconds / steps, robot)

    def _step(self, seconds: float, robot: complex) -> None:
        spec, chance = self._spec, self._chance
        self._headings += chance.normal(0, _VEER * math.sqrt(seconds), spec.count)
        wanted = self.places + self._speeds * seconds * np.exp(1j * self._headings)
        away, least = wanted - robot, _FROM_THE_ROBOT + spec.radius
        wanted = np.where(np.abs(away) < least, robot + least * np.exp(1j * np.angle(away)), wanted)
        # No step may be long enough to cross a wall.
        is_free = self._clearance(wanted) > np.maximum(spec.radius, np.abs(wanted - self.places))
        self.places = np.where(is_free, wanted, self.places)
        self._headings = np.where(is_free, self._headings, chance.uniform(0, math.tau, spec.count))

    def _anywhere(self) -> Places:
        x, y = self._chance.random((2, self._spec.count))
        size = self._high - self._low
        places: Places = self._low + x * size.real + 1j * y * size.imag
        return places

    def _clearance(self, places: Places) -> Array:
        """From the nearest wall, or from the edge of the map."""
        above, below = places - self._low, self._high - places
        edges = above.real, above.imag, below.real, below.imag
        clearance: Array = np.column_stack((*edges, self._walls.clearance(places))).min(axis=1)
        return clearance
