"""A point, as a feature of the interpretation tree."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.candidates import could_be_pole
from ekf_localization.core.geometry import ORIGIN
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.relocalization.feature import Feature, unplace

# Clutter with an id from the map is this much rarer than clutter without,
_RARITY_OF_FALSE_IDS = 200.0
# and it could have had any of at least this many ids.
_LEAST_ID_COUNT = 10
_LEAST_VARIANCE = 1e-6
_STEADY_AFTER = 8  # views


class PointFeature(Feature):
    exclusive = True

    def __init__(
        self,
        serial: int,
        reading: PointReading,
        landmark_map: LandmarkMap,
        times_seen: int = 1,
        *,
        wary: bool = False,
    ) -> None:
        """If `wary`, an id read only once may well be a misreading."""
        self.serial, self._map = serial, landmark_map
        self.anchor = x, y = reading.locate(ORIGIN)
        # A lidar finds chair legs as steadily as it finds poles.
        self.is_steady = times_seen >= _STEADY_AFTER and reading.radius is None
        self.seen_from = reading.mount[:2]
        self.jacobian = np.array(((-1.0, 0.0, y), (0.0, -1.0, -x)))
        direction = reading.mount.yaw + (reading.bearing or 0.0)
        cos, sin = math.cos(direction), math.sin(direction)
        axes = np.array(((cos, -sin), (sin, cos)))
        across = reading.bearing_variance * (reading.range or 0.0) ** 2
        # The floor keeps a sliver of an ellipse invertible.
        floor = _LEAST_VARIANCE * (1 + across + reading.range_variance)
        self.noise = axes * (reading.range_variance + floor, across + floor) @ axes.T
        self.anchor_noise = self.noise + np.eye(2) * landmark_map.largest_sigma**2
        self._allowed: Indices | None = None  # None: any landmark
        if reading.radius is not None:
            alike = could_be_pole(reading.radius, landmark_map.radii) & landmark_map.in_scans
            self._allowed = None if alike.all() else np.flatnonzero(alike)
        elif reading.id is not None and landmark_map.id_count:
            named = landmark_map.indices_with_id(reading.id)
            self._allowed = np.array(named) if named else np.flatnonzero(landmark_map.anonymous)
            if named:
                ids = max(landmark_map.id_count, _LEAST_ID_COUNT)
                self.id_evidence = math.log(
                    ids * (1 if wary and times_seen == 1 else _RARITY_OF_FALSE_IDS)
                )
        self.could_be_any_landmark = self._allowed is None

    def unary(self) -> Indices:
        return np.arange(len(self._map.landmarks)) if self._allowed is None else self._allowed

    def near(self, poses: Array, radius: Array | float) -> tuple[Indices, Indices]:
        return self.around(*self.placed(poses), radius)

    def around(self, x: Array, y: Array, radius: Array | float) -> tuple[Indices, Indices]:
        """Pairs of (place, landmark that it could be) no farther apart than `radius`."""
        allowed = self._allowed
        if allowed is not None and len(allowed) <= 8:
            places = self._map.positions[allowed]
            distance = np.hypot(places[:, 0] - x[:, None], places[:, 1] - y[:, None])
            rows, columns = np.nonzero(distance <= np.reshape(radius, (-1, 1)))
            return rows, allowed[columns]
        rows, partners = self._map.index.pairs_within(x, y, radius)
        if allowed is None:
            return rows, partners
        passed = np.isin(partners, allowed)
        return rows[passed], partners[passed]

    def residuals(self, poses: Array, partners: Indices) -> Array:
        x, y = unplace(poses, *self._map.positions.take(partners, axis=0).T)
        return np.asarray(np.array((self.anchor[0] - x, self.anchor[1] - y)).T)

    def partner_noise(self, partners: Indices) -> tuple[Array, Array]:
        variances = np.square(self._map.sigmas[partners])
        return variances, variances

    def clutter_density(self, reach: float, area: float) -> float:
        return 1 / area

    def chance_density(self, map_area: float) -> float:
        return len(self._map.landmarks if self._allowed is None else self._allowed) / map_area
