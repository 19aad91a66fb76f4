"""The binary constraint: pairs of map features that lie to each other as two seen ones do.

Such a pair fixes a pose, and so is a root from which the rest of the tree grows.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.landmarks.tree.feature import SIGMAS, Feature
from ekf_localization.core.sensors.landmarks.tree.point import PointFeature
from ekf_localization.core.sensors.landmarks.tree.wall import WallFeature

# A pose less certain than this predicts nothing about the other features.
_MOST_YAW_VARIANCE, _MOST_POSITION_VARIANCE = 0.5**2, 3.5**2
_LEAST_INFORMATION = np.eye(3) * 1e-3  # keeps the inverse finite
_PARALLEL = 0.05  # the sine of an angle at which two walls meet nowhere in particular


class Roots(NamedTuple):
    poses: Array
    ones: Indices  # the partners of the two features
    others: Indices

    def rows(self, chosen: Mask) -> Roots:
        return Roots(self.poses[chosen], self.ones[chosen], self.others[chosen])


def pose_covariances(features: tuple[Feature, ...]) -> tuple[Array, Mask]:
    """For every two features, the covariance of the pose that they give, and if that is one."""
    information = np.array([each.H.T @ np.linalg.solve(each.R, each.H) for each in features])
    information += 1e-12 * np.einsum("nii->n", information)[:, None, None] * np.eye(3)
    P = np.linalg.inv(information[:, None] + information + _LEAST_INFORMATION)
    position, yaw = P[..., 0, 0] + P[..., 1, 1], P[..., 2, 2]
    return P, (position < _MOST_POSITION_VARIANCE) & (yaw < _MOST_YAW_VARIANCE)


def reach(one: Feature, other: Feature) -> float:
    """How far apart their partners can be."""
    variance = (one.anchor_noise + other.anchor_noise).trace()
    return math.dist(one.anchor, other.anchor) + SIGMAS * math.sqrt(variance)


def roots(one: Feature, other: Feature, partners: Indices) -> Roots:
    """Every way to pair `one` with one of these partners, and `other` to suit."""
    centres, radii = one.circles(partners)
    rows, others = other.around(centres, reach(one, other) + radii)
    match one, other:
        case PointFeature(), PointFeature():
            return _two_points(one, other, partners[rows], others)
        case WallFeature(), WallFeature():
            return _two_walls(one, other, partners[rows], others)
        case PointFeature(), WallFeature():
            return _point_and_wall(one, other, partners[rows], others)
    assert isinstance(one, WallFeature) and isinstance(other, PointFeature)
    poses, landmarks, walls = _point_and_wall(other, one, others, partners[rows])
    return Roots(poses, walls, landmarks)


def _two_points(one: PointFeature, other: PointFeature, ones: Indices, others: Indices) -> Roots:
    """The distance between them must agree."""
    seen = other.anchor - one.anchor
    length = max(math.hypot(*seen), 1e-9)
    slack = SIGMAS * math.sqrt(seen @ (one.anchor_noise + other.anchor_noise) @ seen) / length
    places = one.positions.take(ones, axis=0)
    spans = one.positions.take(others, axis=0) - places
    lengths = np.sqrt(np.einsum("ni,ni->n", spans, spans))
    rows = np.flatnonzero((np.abs(lengths - length) <= slack) & (ones != others))
    places, spans = places.take(rows, axis=0), spans.take(rows, axis=0)
    yaws = np.arctan2(spans[:, 1], spans[:, 0]) - math.atan2(seen[1], seen[0])
    # The two share the misfit in proportion to their noise.
    share = one.R.trace() / (one.R + other.R).trace()
    poses = _pinned(one.anchor + share * seen, places + share * spans, yaws)
    return Roots(poses, ones[rows], others[rows])


def _point_and_wall(point: PointFeature, wall: WallFeature, ones: Indices, walls: Indices) -> Roots:
    """The point's distance from the wall must agree."""
    rows, yaws = wall.headings(walls)
    found = Roots(_pinned(point.anchor, point.positions[ones[rows]], yaws), ones[rows], walls[rows])
    swing = wall.angle_variance * math.dist(point.anchor, wall.anchor) ** 2
    slack = SIGMAS * math.sqrt(point.anchor_noise.trace() + wall.anchor_noise[0, 0] + swing)
    return found.rows(wall.fits(found.poses, found.others, slack))


def _two_walls(one: WallFeature, other: WallFeature, ones: Indices, others: Indices) -> Roots:
    """The angle between them must agree."""
    rows, yaws = one.headings(ones)
    ones, others, variance = ones[rows], others[rows], one.angle_variance + other.angle_variance
    turns = other.turns(yaws, others)
    poses = np.column_stack(
        (np.zeros((len(yaws), 2)), yaws + turns * one.angle_variance / variance)
    )
    crossing = np.abs(np.sin(other.normal + turns - one.normal)) > _PARALLEL
    found = Roots(poses, ones, others).rows(crossing & (turns**2 <= SIGMAS**2 * variance))
    # With the robot at the origin, its distances from the two say how far it must shift.
    v = np.stack((one.residuals(*found[:2]), other.residuals(found.poses, found.others)), axis=1)
    angles = found.poses[:, 2:] + (one.normal, other.normal) + v[..., 1]
    normals = np.stack((np.cos(angles), np.sin(angles)), axis=2)
    found.poses[:, :2] = np.linalg.solve(normals, v[..., :1])[..., 0]
    slack = SIGMAS * math.sqrt(one.anchor_noise[0, 0] + other.anchor_noise[0, 0])
    return found.rows(
        one.fits(found.poses, found.ones, slack) & other.fits(found.poses, found.others, slack)
    )


def _pinned(anchor: Array, places: Array, yaws: Array) -> Array:
    """The poses with these headings that put the anchor on these places."""
    return np.column_stack((places - frames.turned(anchor, yaws), yaws))
