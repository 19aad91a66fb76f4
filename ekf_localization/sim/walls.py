"""The map's walls and grid as solid things, which stop beams, sight and people."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall
from ekf_localization.sim.grid import cast_in_grid

Places = NDArray[np.complex128]
# A tag on a wall may be surveyed a little way into it.
_SKIN = 0.05


class Walls:
    def __init__(self, landmark_map: LandmarkMap, unmapped: Sequence[Wall] = ()) -> None:
        walls = (*landmark_map.walls, *unmapped)
        self.starts = np.array([complex(*each.start) for each in walls], dtype=complex)
        self.ends = np.array([complex(*each.end) for each in walls], dtype=complex)
        self._spans = self.ends - self.starts
        self._field = landmark_map.distance_field

    def clearance(self, places: Places) -> Array:
        """From the nearest wall. In a grid there is none outside its free space."""
        nearest: Array = self._distances(places).min(axis=1, initial=np.inf)
        if field := self._field:
            return np.minimum(nearest, field.nearest(places) * field.is_free(places))
        return nearest

    def _distances(self, places: Places) -> Array:
        """A row for each place, and a column for each wall."""
        offsets = places[:, None] - self.starts
        along = (offsets / self._spans).real.clip(0, 1)
        distances: Array = np.abs(offsets - along * self._spans)
        return distances

    def cast(self, origins: Places, directions: Places, reach: float) -> Array:
        """How far each ray goes. Infinity, or more than `reach`, if it meets nothing."""
        near = self._distances(origins[:1])[0] <= reach + np.abs(origins - origins[0]).max()
        # In each ray's own frame, a wall is hit where it crosses the x axis.
        back = directions.conj()[:, None]
        start, span = (self.starts[near] - origins[:, None]) * back, self._spans[near] * back
        with np.errstate(all="ignore"):
            share = -start.imag / span.imag
            distance = start.real + share * span.real
        is_hit = (np.abs(share - 0.5) <= 0.5 + 1e-9) & (distance > 0)
        nearest: Array = distance.min(axis=1, initial=np.inf, where=is_hit)
        if self._field:
            return np.minimum(nearest, cast_in_grid(self._field, origins, directions, reach))
        return nearest

    def hide(self, target: complex, eye: complex) -> bool:
        distance = abs(target - eye)
        if not (len(self.starts) or self._field) or distance <= _SKIN:
            return False
        direction = np.array([(target - eye) / distance])
        return bool(self.cast(np.array([eye]), direction, distance)[0] < distance - _SKIN)
