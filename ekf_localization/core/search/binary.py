"""The binary constraint: pairs of map features that lie to each other as two seen ones do.

Such a pair fixes a pose, and so is a root from which the rest of the tree grows.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.landmark_map import LandmarkMap
from ekf_localization.core.search.feature import Feature
from ekf_localization.core.search.point_feature import PointFeature

SIGMAS = 3.3  # each test of the tree passes 99.9% of right pairings in one dimension


class Roots(NamedTuple):
    poses: Array
    first: Indices  # the partners of the two features
    second: Indices

    def rows(self, chosen: Indices) -> Roots:
        return Roots(self.poses[chosen], self.first[chosen], self.second[chosen])


def roots(first: Feature, second: Feature, partners: Indices, landmark_map: LandmarkMap) -> Roots:
    """Every way to pair `first` with one of `partners`, and `second` to suit."""
    assert isinstance(first, PointFeature) and isinstance(second, PointFeature)
    return _two_points(first, second, partners, landmark_map)


def reach_of(first: Feature, second: Feature) -> float:
    """How far from the first one's partner the second one's may be."""
    noise = np.trace(first.anchor_noise + second.anchor_noise)
    return math.dist(first.anchor, second.anchor) + SIGMAS * math.sqrt(noise)


def _two_points(
    first: PointFeature, second: PointFeature, partners: Indices, landmark_map: LandmarkMap
) -> Roots:
    seen = np.subtract(second.anchor, first.anchor)
    length = math.hypot(*seen)
    slack = SIGMAS * math.sqrt(seen @ (first.anchor_noise + second.anchor_noise) @ seen) / length
    x, y = landmark_map.positions[partners].T
    rows, others = second.around(x, y, length + slack)
    x, y = x[rows], y[rows]
    dx, dy = landmark_map.positions[others, 0] - x, landmark_map.positions[others, 1] - y
    keep = (dx * dx + dy * dy >= max(length - slack, 0.0) ** 2) & (others != partners[rows])
    x, y, dx, dy = x[keep], y[keep], dx[keep], dy[keep]
    yaw = np.arctan2(dy, dx) - math.atan2(seen[1], seen[0])
    cos, sin = np.cos(yaw), np.sin(yaw)
    # Share the misfit between the two in proportion to their noise.
    share = np.trace(first.noise) / np.trace(first.noise + second.noise)
    middle_x, middle_y = first.anchor + share * seen
    x = x + share * dx - cos * middle_x + sin * middle_y
    y = y + share * dy - sin * middle_x - cos * middle_y
    return Roots(np.stack((x, y, yaw), axis=1), partners[rows[keep]], others[keep])
