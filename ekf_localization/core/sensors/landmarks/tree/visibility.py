"""The visibility constraint: what a pose should have seen, and what it could not have."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.geometry import compose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.landmarks.field_of_view import FieldOfView
from ekf_localization.core.sensors.landmarks.tree.feature import Feature
from ekf_localization.core.sensors.landmarks.tree.interpretations import Interpretations

# The end of a ray is not tested, as it may graze the wall that it ends on.
_UNTESTED_SHARE, _UNTESTED_METRES = 0.15, 0.3
_LONGEST_RAY, _MOST_IN_VIEW = 12.0, 2000  # bounds on the work


class Visibility:
    def __init__(
        self,
        features: Sequence[Feature],
        fields_of_view: Sequence[FieldOfView],
        landmark_map: LandmarkMap,
    ) -> None:
        self._features, self._map = features, landmark_map
        self._fields = [
            each
            for each in fields_of_view
            if each.area and landmark_map.index.typical_count(each.radius) < _MOST_IN_VIEW
        ]
        self.area = sum(each.area for each in self._fields)

    def missed(self, rows: Interpretations) -> tuple[Indices, Array]:
        """Landmarks in plain view, yet not paired: each one's row, and its place on the robot."""
        if not self._fields:
            return np.zeros(0, dtype=np.intp), np.zeros((0, 2))
        radius = max(each.radius for each in self._fields)
        row, landmark = self._map.index.pairs_within(rows.poses[:, :2], radius)
        places = frames.into_frame(rows.poses[row], self._map.positions[landmark])
        taken = rows.partners[:, [each.is_exclusive for each in self._features]]
        missed = np.any([each.contains(places) for each in self._fields], axis=0)
        missed &= (taken[row] != landmark[:, None]).all(axis=1)
        return row[missed], places[missed]

    def hidden(self, rows: Interpretations) -> Indices:
        """For each row, how many features it could have seen only through a wall."""
        if not self._map.walls:
            return np.zeros(rows.size, dtype=np.intp)
        sightings = [each.tracklet.sighting for each in self._features]
        sensors = np.array([compose(each.frame, each.sensor)[:2] for each in sightings])
        rays = np.array([each.anchor for each in self._features]) - sensors
        lengths = np.maximum(np.hypot(*rays.T), _UNTESTED_METRES)
        tested = np.clip(lengths * (1 - _UNTESTED_SHARE) - _UNTESTED_METRES, 0.0, _LONGEST_RAY)
        starts, ends = (
            frames.from_frame(rows.poses[:, None], each).reshape(-1, 2)
            for each in (sensors, sensors + rays * (tested / lengths)[:, None])
        )
        blocked = self._map.wall_index.crossings(starts, ends)
        return np.bincount(blocked // len(sightings), minlength=rows.size)
