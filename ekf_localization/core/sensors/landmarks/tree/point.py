"""A point, as a feature of the tree. Its residual is an offset in the robot's frame."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.landmarks.sighting import PointSighting
from ekf_localization.core.sensors.landmarks.tracklet import Tracklet
from ekf_localization.core.sensors.landmarks.tree.feature import Feature

# Clutter with an id from the map is taken to be this much rarer than clutter without,
_RARITY_OF_FALSE_IDS = 200.0
# and it could have had any of at least this many ids.
_LEAST_ID_COUNT = 10


class PointFeature(Feature):
    is_exclusive = True

    def __init__(
        self, tracklet: Tracklet, landmark_map: LandmarkMap, *, least_hits: int = 1
    ) -> None:
        """An id that was read fewer times than `least_hits` may well be a misreading."""
        sighting = tracklet.sighting
        assert isinstance(sighting, PointSighting)
        self.R = frames.rotated(sighting.noise, sighting.frame.yaw)[:2, :2]
        self.R_of_map, self.partner_sigmas = np.eye(2), landmark_map.sigmas
        super().__init__(tracklet, self.R + self.R_of_map * landmark_map.largest_sigma**2)
        self.H, self.positions = self.anchor_jacobian, landmark_map.positions

        self._index = landmark_map.index
        self._allowed = np.ones(len(self.positions), dtype=bool)
        named = [] if sighting.id is None else landmark_map.indices_with_id(sighting.id)
        if named:
            ids = max(landmark_map.id_count, _LEAST_ID_COUNT)
            rarity = _RARITY_OF_FALSE_IDS if tracklet.hits >= least_hits else 1.0
            self.log_id_odds = math.log(ids * rarity)
            self._allowed[:] = False
            self._allowed[named] = True
        elif sighting.id is not None:
            self._allowed = landmark_map.anonymous
        elif sighting.radius is not None:
            self._allowed = landmark_map.poles_like(sighting.radius)
        self._allows_all = bool(self._allowed.all())

    def partners(self) -> Indices:
        return self._index.order[self._allowed[self._index.order]]

    def candidates(self, poses: Array, radii: Array, most: int) -> tuple[Indices, Indices]:
        places = frames.from_frame(poses, self.anchor)
        if self._allows_all:
            return self._index.nearest(places, radii, most)
        return self.around(places, radii)

    def around(self, places: Array, radius: Array | float) -> tuple[Indices, Indices]:
        rows, partners = self._index.pairs_within(places, radius)
        allowed = self._allowed[partners]
        return rows[allowed], partners[allowed]

    def typical_count(self, radius: float) -> float:
        return self._index.typical_count(radius)

    def circles(self, partners: Indices) -> tuple[Array, float]:
        return self.positions.take(partners, axis=0), 0.0

    def residuals(self, poses: Array, partners: Indices) -> Array:
        expected = frames.into_frame(poses, self.positions.take(partners, axis=0))
        return np.asarray(self.anchor - expected)

    def clutter_density(self, reach: float, area: float) -> float:
        return 1 / area

    def chance_density(self, map_area: float) -> float:
        return int(self._allowed.sum()) / map_area
