"""A pose from identified landmarks of which only the range, or only the bearing, is known.

No two such sightings fix a pose, so the tree cannot root on them. Least squares from many
starts finds the poses that fit instead, and one is given only if no other comes close.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Pose, compose
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.range_only import ANTENNA_DELAY
from ekf_localization.core.relocalization import frames
from ekf_localization.core.relocalization.finding import Finding, as_start
from ekf_localization.core.relocalization.sighting import PartialSighting, PointSighting, Sighting

_MOST_MEASUREMENTS, _ITERATIONS = 24, 20  # bounds on the work
_MOST_TURN = 0.7  # radians in one step, within which the linearization holds
_TYPICAL_RANGE = 2.0  # turns drift into an angle where the range is not measured
# Costs are sums of squared residuals in sigmas: twice a log likelihood.
_OUTLIER = 11.0  # χ² of 99.9% in one dimension
_CLEAR_MARGIN = 10.0  # odds of 150 to 1 over any other pose
_OVERRULING_MARGIN = 25.0  # five sigma over the tracked pose
_ELSEWHERE = 5.0**2


class _Measurement(NamedTuple):
    landmark: tuple[float, float]
    rise: float  # from the sensor up to the landmark, where the range is a slant one
    sensor: Pose
    is_bearing: bool
    value: float
    variance: float
    shared_sigma: float = 0.0  # of an error that is the same in all that have one


class _Problem:
    def __init__(self, measurements: Sequence[_Measurement]) -> None:
        columns = map(np.array, zip(*measurements, strict=True))
        self.landmarks, self._rises, self._sensors, self._is_bearing, self._z, *noise = columns
        sigmas, shared = np.sqrt(noise[0]), noise[1]
        # The symmetric root keeps each whitened residual closest to its own measurement's.
        values, vectors = np.linalg.eigh(np.eye(len(sigmas)) + np.outer(*2 * [shared / sigmas]))
        self._whitening = vectors / np.sqrt(values) @ vectors.T / sigmas

    def linearized(self, poses: Array) -> tuple[Array, Array]:
        """Residuals (pose, row) and their Jacobians along the robot's axes, both in sigmas."""
        points = frames.into_frame(poses[:, None], self.landmarks)
        rays = points - self._sensors[:, :2]
        ranges = np.sqrt((rays**2).sum(axis=2) + self._rises**2 + 1e-6)
        bearings = np.arctan2(rays[..., 1], rays[..., 0]) - self._sensors[:, 2]
        v = np.where(self._is_bearing, frames.wrapped(self._z - bearings), self._z - ranges)
        of_range = rays / ranges[..., None]
        of_bearing = frames.turned(of_range, math.pi / 2) / ranges[..., None]
        by_point = np.where(self._is_bearing[:, None], of_bearing, of_range)
        H = (by_point[..., None, :] @ frames.motion_jacobians(points)[..., :2, :])[..., 0, :]
        return v @ self._whitening.T, self._whitening @ H

    def costs(self, poses: Array) -> Array:
        return np.asarray(np.minimum(self.linearized(poses)[0] ** 2, _OUTLIER).sum(axis=1))

    def minima(self) -> Array:
        """Gauss-Newton from a grid of poses, with bounded steps."""
        extent = float(np.ptp(self.landmarks, axis=0).max()) + 1.0
        xs, ys = self.landmarks.mean(axis=0)[:, None] + extent * np.linspace(-1, 1, 4)
        poses = np.stack(np.meshgrid(xs, ys, np.arange(4) * math.pi / 2), axis=-1).reshape(-1, 3)
        longest = np.array((extent / 3, extent / 3, _MOST_TURN))
        for iteration in range(_ITERATIONS):
            v, H = self.linearized(poses)
            # Outliers lose their weight, by Cauchy's rule, only once the poses are close.
            weights = 1 / (1 + v**2 / _OUTLIER) if 2 * iteration >= _ITERATIONS else np.ones_like(v)
            HtW = frames.transposed(H * weights[..., None])
            steps = np.linalg.solve(_damped(HtW @ H), HtW @ v[..., None])[..., 0]
            overshoot = np.maximum((np.abs(steps) / longest).max(axis=1, keepdims=True), 1.0)
            poses = frames.composed(poses, steps / overshoot)
        return poses


def find(
    sightings: Sequence[Sighting], landmark_map: LandmarkMap, tracked: Belief | None
) -> Finding:
    measurements: list[_Measurement] = []
    for each in sightings:
        named = [] if each.id is None else landmark_map.indices_with_id(each.id)
        if len(named) == 1:
            measurements += _measurements(each, landmark_map.landmarks[named[0]])
    belief = _solve(measurements[:_MOST_MEASUREMENTS], tracked)
    winner = belief and as_start(belief)
    ids = {each.id for each in sightings} - {None}
    return Finding(winner, contradicted=winner is None and len(ids) > 1)


def _measurements(sighting: Sighting, landmark: Landmark) -> Iterator[_Measurement]:
    place, sensor = (landmark.x, landmark.y), compose(sighting.frame, sighting.sensor)
    along, across, yaw = np.maximum(sighting.noise.diagonal(), 0.0)
    along, across = along + landmark.sigma**2, across + landmark.sigma**2
    if isinstance(sighting, PointSighting):
        distance, bearing = max(-sighting.sensor.x, 1e-3), -sighting.sensor.yaw
        yield _Measurement(place, 0.0, sensor, False, distance, along)
        yield _Measurement(place, 0.0, sensor, True, bearing, across / distance**2)
    elif isinstance(sighting, PartialSighting):
        rise, drift = 0.0, (along + across) / 2
        shared = 0.0 if sighting.is_bearing else ANTENNA_DELAY.sigma
        if sighting.is_bearing:
            drift = yaw + drift / _TYPICAL_RANGE**2
        elif landmark.z is not None:
            rise = landmark.z - sighting.height
        value, variance = sighting.value, sighting.value_variance + drift
        yield _Measurement(place, rise, sensor, sighting.is_bearing, value, variance, shared)


def _solve(measurements: Sequence[_Measurement], tracked: Belief | None) -> Belief | None:
    if len(measurements) < 3 or len({each.landmark for each in measurements}) < 2:
        return None
    problem = _Problem(measurements)
    poses = problem.minima()
    costs = problem.costs(poses)
    best, cost = poses[costs.argmin()], costs.min()
    v, H = (each[0] for each in problem.linearized(best[None]))
    inliers = v**2 < _OUTLIER
    v, H, redundancy = v[inliers], H[inliers], int(inliers.sum()) - 3
    if redundancy < 2 * (~inliers).sum() or v @ v > chi_square_quantile(0.999, max(redundancy, 1)):
        return None
    information = _damped(H.T @ H)
    elsewhere = frames.mahalanobis(frames.relative(best, poses), information) > _ELSEWHERE
    if (costs[elsewhere] < cost + _CLEAR_MARGIN).any():
        return None
    if tracked is not None and (
        not redundancy or problem.costs(np.array([tracked.pose]))[0] < cost + _OVERRULING_MARGIN
    ):
        return None
    P = np.linalg.inv(information).astype(float)
    return Belief(Pose(*best.tolist()), frames.rotated(P, best[2]))


def _damped(information: Array) -> Array:
    """Invertible, even where the measurements leave a direction open."""
    size = np.trace(information, axis1=-2, axis2=-1)[..., None, None]
    return np.asarray(information + np.eye(3) * (1e-2 + 1e-9 * size))
