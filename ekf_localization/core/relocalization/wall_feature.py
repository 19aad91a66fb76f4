"""A stretch of wall, as a feature of the interpretation tree."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.geometry import ORIGIN
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.relocalization.feature import Feature, wrapped

# Indoors most lines lie along two directions, so an angle that fits is no great surprise.
_ANGLE_DENSITY = 4 / math.tau
_LEAST_OVERLAP = 0.5  # of the segment: one that runs far past a wall's end is not that wall
_LEAST_VARIANCE = 1e-6


class WallFeature(Feature):
    """Its residuals are the wall's distance behind its middle, and the angle between the two."""

    exclusive = False

    def __init__(self, serial: int, reading: WallReading, landmark_map: LandmarkMap) -> None:
        self.serial, self.walls, self.first = (
            serial,
            landmark_map.wall_index,
            len(landmark_map.landmarks),
        )
        middle = (reading.first + reading.last) / 2
        self.anchor = x, y = reading.point(ORIGIN, middle)
        self.seen_from = reading.mount[:2]
        self.length = max(reading.last - reading.first, 0.05)
        self.normal = reading.mount.yaw + reading.bearing
        nx, ny = math.cos(self.normal), math.sin(self.normal)
        self.jacobian = np.array(((nx, ny, ny * x - nx * y), (0.0, 0.0, 1.0)))
        offset = reading.range_variance + reading.bearing_variance * (middle - reading.along) ** 2
        self.noise = np.diag((offset + _LEAST_VARIANCE, reading.bearing_variance + _LEAST_VARIANCE))
        self.anchor_noise = np.eye(2) * (self.noise[0, 0] + self.walls.largest_sigma**2)

    @property
    def angle_variance(self) -> float:
        return float(self.noise[1, 1] + 2 * (self.walls.largest_sigma / self.length) ** 2)

    def unary(self) -> Indices:
        return self.first + np.flatnonzero(self.walls.lengths > _LEAST_OVERLAP * self.length)

    def near(self, poses: Array, radius: Array | float) -> tuple[Indices, Indices]:
        rows, walls = self.walls.pairs_within(*self.placed(poses), radius)
        partners, poses = self.first + walls, poses[rows]
        slack = radius[rows] if isinstance(radius, np.ndarray) else radius
        behind, turn = np.abs(self.residuals(poses, partners)).T
        close = (behind <= slack) & (turn < 0.5) & self.fits(poses, partners, slack)
        return rows[close], partners[close]

    def residuals(self, poses: Array, partners: Indices) -> Array:
        walls = partners - self.first
        seen = poses[:, 2] + self.normal
        turn = wrapped(2 * (self.walls.normal_angles[walls] - seen)) / 2
        x, y = self.placed(poses)
        start_x, start_y = self.walls.starts[walls].T
        behind = (start_x - x) * np.cos(seen + turn) + (start_y - y) * np.sin(seen + turn)
        return np.stack((behind, turn), axis=1)

    def partner_noise(self, partners: Indices) -> tuple[Array, Array]:
        variances = np.square(self.walls.sigmas[partners - self.first])
        return variances, variances * (2 / self.length**2)

    def fits(self, poses: Array, partners: Indices, slack: Array | float) -> Mask:
        """The extension test, and whether the partner faces the scanner."""
        walls, index = partners - self.first, self.walls
        from_left = np.cos(poses[:, 2] + self.normal - index.normal_angles[walls])
        offsets = np.stack(self.placed(poses), axis=1) - index.starts[walls]
        middle = (offsets * index.directions[walls]).sum(axis=1)
        half = self.length / 2
        overlap = np.minimum(middle + half, index.lengths[walls]) - np.maximum(middle - half, 0)
        extends = overlap + np.minimum(slack, half / 2) >= _LEAST_OVERLAP * self.length
        return np.asarray(extends & (from_left * index.sides[walls] >= 0))

    def clutter_density(self, reach: float, area: float) -> float:
        return _ANGLE_DENSITY / reach

    def chance_density(self, map_area: float) -> float:
        return _ANGLE_DENSITY * self.walls.face_length / map_area
