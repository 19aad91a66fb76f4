"""A stretch of wall, as a feature of the tree.

Its residuals are the wall's distance behind the stretch's middle, and the angle between them.
"""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.landmarks.sighting import WallSighting
from ekf_localization.core.sensors.landmarks.tracklet import Tracklet
from ekf_localization.core.sensors.landmarks.tree.feature import Feature

# Indoors most lines lie along two directions, so an angle that fits is no great surprise.
_ANGLE_DENSITY = 4 / math.tau
_LEAST_OVERLAP = 0.5  # of the stretch: one that runs far past a wall's end is not that wall
_MOST_TURN = 0.5  # radians: beyond this the residuals are not linear


class WallFeature(Feature):
    def __init__(self, tracklet: Tracklet, landmark_map: LandmarkMap) -> None:
        sighting, self.walls = tracklet.sighting, landmark_map.wall_index
        assert isinstance(sighting, WallSighting)
        self.normal, self._length = sighting.frame.yaw, sighting.length
        self.R = sighting.noise[::2, ::2]
        self.R_of_map, self.partner_sigmas = np.diag((1, 2 / self._length**2)), self.walls.sigmas
        offset, self.angle_variance = (
            self.R + self.R_of_map * self.walls.largest_sigma**2
        ).diagonal()
        super().__init__(tracklet, np.eye(2) * offset)
        self.H = -(frames.rotations(-self.normal) @ frames.motion_jacobians(self.anchor))[::2]

    def partners(self) -> Indices:
        return np.flatnonzero(self.walls.lengths > _LEAST_OVERLAP * self._length)

    def candidates(self, poses: Array, radii: Array, most: int) -> tuple[Indices, Indices]:
        rows, partners = self.around(frames.from_frame(poses, self.anchor), radii)
        close = self.fits(poses[rows], partners, radii[rows])
        return rows[close], partners[close]

    def around(self, places: Array, radius: Array | float) -> tuple[Indices, Indices]:
        return self.walls.pairs_within(places, radius)

    def typical_count(self, radius: float) -> float:
        return self.walls.samples.typical_count(radius)

    def circles(self, partners: Indices) -> tuple[Array, Array]:
        walls = self.walls
        return (walls.starts[partners] + walls.ends[partners]) / 2, walls.lengths[partners] / 2

    def residuals(self, poses: Array, partners: Indices) -> Array:
        turns = self.turns(poses[:, 2], partners)
        to_wall = self.walls.starts[partners] - frames.from_frame(poses, self.anchor)
        behind = frames.turned(to_wall, -(poses[:, 2] + self.normal + turns))[:, 0]
        return np.column_stack((behind, turns))

    def turns(self, yaws: Array, partners: Indices) -> Array:
        """The angles to the partners' lines, whichever way those face."""
        return frames.wrapped(2 * (self.walls.normal_angles[partners] - yaws - self.normal)) / 2

    def fits(self, poses: Array, partners: Indices, slack: Array | float) -> Mask:
        """Whether each partner is close, faces the scanner, and passes the extension test."""
        walls, half = self.walls, self._length / 2
        from_left = np.cos(poses[:, 2] + self.normal - walls.normal_angles[partners])
        offsets = frames.from_frame(poses, self.anchor) - walls.starts[partners]
        middle = (offsets * walls.directions[partners]).sum(axis=1)
        overlap = np.minimum(middle + half, walls.lengths[partners]) - np.maximum(middle - half, 0)
        enough = overlap + np.minimum(slack, half / 2) >= _LEAST_OVERLAP * self._length
        behind, turns = np.abs(self.residuals(poses, partners)).T
        close = (behind <= slack) & (turns < _MOST_TURN)
        return np.asarray(close & enough & (from_left * walls.sides[partners] >= 0))

    def headings(self, partners: Indices) -> tuple[Indices, Array]:
        """A row for each side from which a partner can be seen, with the robot's heading there."""
        sides, yaws = self.walls.sides[partners], self.walls.normal_angles[partners] - self.normal
        left, right = np.flatnonzero(sides >= 0), np.flatnonzero(sides <= 0)
        return np.concatenate((left, right)), np.concatenate((yaws[left], yaws[right] + math.pi))

    def clutter_density(self, reach: float, area: float) -> float:
        return _ANGLE_DENSITY / reach

    def chance_density(self, map_area: float) -> float:
        return _ANGLE_DENSITY * self.walls.face_length / map_area
