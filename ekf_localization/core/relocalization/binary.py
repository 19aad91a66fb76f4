"""The binary constraint: pairs of map features that lie to each other as two seen ones do.

Such a pair fixes a pose, and so is a root from which the rest of the tree grows.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.relocalization.feature import Feature, place, wrapped
from ekf_localization.core.relocalization.point_feature import PointFeature
from ekf_localization.core.relocalization.wall_feature import WallFeature

SIGMAS = 3.3  # each test of the tree passes 99.9% of right pairings in one dimension


class Roots(NamedTuple):
    poses: Array
    first: Indices  # the partners of the two features
    second: Indices

    def rows(self, chosen: Indices | Mask) -> Roots:
        places = chosen.nonzero()[0] if chosen.dtype == bool else chosen
        return Roots(self.poses.take(places, axis=0), self.first[places], self.second[places])


def roots(first: Feature, second: Feature, partners: Indices, landmark_map: LandmarkMap) -> Roots:
    """Every way to pair `first` with one of `partners`, and `second` to suit."""
    if isinstance(first, PointFeature) and isinstance(second, PointFeature):
        return _two_points(first, second, partners, landmark_map)
    reach = _reach(first, second)
    if isinstance(first, PointFeature):
        x, y = landmark_map.positions[partners].T
        assert isinstance(second, WallFeature)
        rows, walls = second.walls.pairs_within(x, y, reach)
        return _point_and_wall(first, second, partners[rows], second.first + walls, landmark_map)
    assert isinstance(first, WallFeature)
    index, walls = first.walls, partners - first.first
    x, y = ((index.starts[walls] + index.ends[walls]) / 2).T
    if isinstance(second, WallFeature):
        rows, others = index.pairs_within(x, y, reach + index.lengths[walls] / 2)
        return _two_walls(first, second, partners[rows], first.first + others)
    assert isinstance(second, PointFeature)
    rows, landmarks = second.around(x, y, reach + index.lengths[walls] / 2)
    poses, of_point, of_wall = _point_and_wall(
        second, first, landmarks, partners[rows], landmark_map
    )
    return Roots(poses, of_wall, of_point)


def cost_of_each(first: Feature, second: Feature, landmark_map: LandmarkMap) -> float:
    """About how many map features `roots` examines for each partner of the first."""
    is_wall = isinstance(second, WallFeature)
    index = landmark_map.wall_index.samples if is_wall else landmark_map.index
    return 1 + index.typical_count(_reach(first, second)) * (3 if is_wall else 1)


def _reach(first: Feature, second: Feature) -> float:
    noise = _trace(first.anchor_noise) + _trace(second.anchor_noise)
    return math.dist(first.anchor, second.anchor) + SIGMAS * math.sqrt(noise)


def _trace(noise: Array) -> float:
    return float(noise.item(0) + noise.item(3))


def _two_points(
    first: PointFeature, second: PointFeature, partners: Indices, landmark_map: LandmarkMap
) -> Roots:
    """The distance between them must agree."""
    seen = np.subtract(second.anchor, first.anchor)
    length = math.hypot(*seen)
    slack = SIGMAS * math.sqrt(seen @ (first.anchor_noise + second.anchor_noise) @ seen) / length
    x, y = landmark_map.positions.take(partners, axis=0).T
    rows, others = second.around(x, y, length + slack)
    ones = partners[rows]
    places = landmark_map.positions.take(ones, axis=0)
    spans = landmark_map.positions.take(others, axis=0) - places
    dx, dy = spans.T
    keep = ((dx * dx + dy * dy >= max(length - slack, 0.0) ** 2) & (others != ones)).nonzero()[0]
    yaw = np.arctan2(dy[keep], dx[keep]) - math.atan2(seen[1], seen[0])
    # Share the misfit between the two in proportion to their noise.
    share = _trace(first.noise) / (_trace(first.noise) + _trace(second.noise))
    x, y = (places + share * spans).take(keep, axis=0).T
    return Roots(_pinned(first.anchor + share * seen, x, y, yaw), ones[keep], others[keep])


def _point_and_wall(
    point: PointFeature,
    wall: WallFeature,
    landmarks: Indices,
    walls: Indices,
    landmark_map: LandmarkMap,
) -> Roots:
    """The point's distance from the wall must agree."""
    rows, yaw = _facing(wall, walls)
    x, y = landmark_map.positions[landmarks[rows]].T
    found = Roots(_pinned(np.array(point.anchor), x, y, yaw), landmarks[rows], walls[rows])
    swing = wall.angle_variance * math.dist(point.anchor, wall.anchor) ** 2
    slack = SIGMAS * math.sqrt(_trace(point.anchor_noise) + wall.anchor_noise[0, 0] + swing)
    found = found.rows(np.abs(wall.residuals(found.poses, found.second)[:, 0]) <= slack)
    return found.rows(wall.fits(found.poses, found.second, slack))


def _two_walls(first: WallFeature, second: WallFeature, ones: Indices, others: Indices) -> Roots:
    """The angle between them must agree."""
    index, angle = first.walls, second.normal - first.normal
    in_map = index.normal_angles[others - first.first] - index.normal_angles[ones - first.first]
    misfit = wrapped(2 * (in_map - angle)) / 2
    total = first.angle_variance + second.angle_variance
    agree = np.abs(misfit) <= min(SIGMAS * math.sqrt(total), 0.5)
    rows, yaw = _facing(first, ones[agree])
    ones, others = ones[agree][rows], others[agree][rows]
    yaw = yaw + misfit[agree][rows] * first.angle_variance / total
    # With the robot at the origin, the two walls' distances give how far it must shift.
    poses = np.stack((np.zeros(len(yaw)), np.zeros(len(yaw)), yaw), axis=1)
    (behind_one, turn_one), (behind_other, turn_other) = (
        first.residuals(poses, ones).T,
        second.residuals(poses, others).T,
    )
    one, other = yaw + first.normal + turn_one, yaw + second.normal + turn_other
    sine = np.sin(other - one)
    crossing = np.abs(sine) > 0.05
    sine = np.where(crossing, sine, 1.0)
    poses[:, 0] = (behind_one * np.sin(other) - behind_other * np.sin(one)) / sine
    poses[:, 1] = (behind_other * np.cos(one) - behind_one * np.cos(other)) / sine
    found = Roots(poses, ones, others).rows(crossing)
    slack = SIGMAS * math.sqrt(first.anchor_noise[0, 0] + second.anchor_noise[0, 0])
    return found.rows(
        first.fits(found.poses, found.first, slack) & second.fits(found.poses, found.second, slack)
    )


def _facing(wall: WallFeature, partners: Indices) -> tuple[Indices, Array]:
    """A row for each side from which a partner can be seen, with the robot's heading there."""
    walls = partners - wall.first
    sides, yaw = wall.walls.sides[walls], wall.walls.normal_angles[walls] - wall.normal
    left, right = np.flatnonzero(sides >= 0), np.flatnonzero(sides <= 0)
    return np.concatenate((left, right)), np.concatenate((yaw[left], yaw[right] + math.pi))


def _pinned(anchor: Array, x: Array, y: Array, yaw: Array) -> Array:
    """The poses with these headings that put the anchor at (x, y)."""
    poses: Array = np.array((x, y, yaw)).T
    poses[:, 0], poses[:, 1] = place(poses, -anchor[0], -anchor[1])
    return poses
