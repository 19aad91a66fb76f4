"""A pose from identified landmarks of which only the range, or only the bearing, is known.

No two such readings fix a pose, so the tree cannot root on them. Least squares from many
starts finds the poses that fit instead, and one is given only if no other comes close.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.belief import Belief, from_matrix
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.relocalization.feature import place, wrapped

_MOST_READINGS = 24
_ITERATIONS = 20
_OUTLIER = 11.0  # the squared residual, in sigmas, at which a reading stops counting
_CLEAR_MARGIN = 10.0
# Overruling a tracked pose takes readings to spare, and a far better fit.
_OVERRULING_MARGIN = 25.0


class _Rows:
    """One row for each range and each bearing."""

    def __init__(self, readings: Sequence[PointReading], landmark_map: LandmarkMap) -> None:
        rows = []
        for reading in readings:
            named = landmark_map.indices_with_id(reading.id) if reading.id is not None else []
            if len(named) != 1:
                continue
            landmark = landmark_map.landmarks[named[0]]
            slanted = reading.bearing is None and landmark.z is not None
            rise = (landmark.z or 0.0) - reading.height if slanted else 0.0
            halves = (
                (reading.range, reading.range_variance + landmark.sigma**2),
                (reading.bearing, reading.bearing_variance),
            )
            for is_bearing, (value, variance) in enumerate(halves):
                if value is not None:
                    rows.append(
                        (
                            landmark.x,
                            landmark.y,
                            rise,
                            *reading.mount,
                            value,
                            variance**-0.5,
                            is_bearing,
                        )
                    )
        table = np.array(rows[:_MOST_READINGS]).reshape(-1, 9)
        self.count = len(table)
        self.landmarks = table[:, :2]
        self._table = table.T[:, :, None]

    def linearized(self, poses: Array) -> tuple[Array, Array]:
        """Residuals (pose, row) and Jacobians (pose, row, 3), both in sigmas."""
        x, y, rise, mount_x, mount_y, mount_yaw, value, weight, is_bearing = self._table
        sensor_x, sensor_y = place(poses, mount_x, mount_y)
        arm_x, arm_y = sensor_x - poses[:, 0], sensor_y - poses[:, 1]
        dx, dy = x - sensor_x, y - sensor_y
        distance = np.sqrt(dx * dx + dy * dy + rise * rise + 1e-6)
        off_bearing = wrapped(value - np.arctan2(dy, dx) + poses[:, 2] + mount_yaw)
        residual = np.where(is_bearing, off_bearing, value - distance)
        by_x = np.where(is_bearing, dy / distance, -dx) / distance
        by_y = np.where(is_bearing, -dx / distance, -dy) / distance
        jacobian = np.stack((by_x, by_y, by_y * arm_x - by_x * arm_y - is_bearing), axis=2)
        return (residual * weight).T, (jacobian * weight[:, :, None]).transpose(1, 0, 2)

    def costs(self, poses: Array) -> Array:
        return np.asarray(np.minimum(self.linearized(poses)[0] ** 2, _OUTLIER).sum(axis=1))


def solve(
    readings: Sequence[PointReading], landmark_map: LandmarkMap, incumbent: Belief | None
) -> Belief | None:
    rows = _Rows(readings, landmark_map)
    if rows.count < 3 or len(np.unique(rows.landmarks, axis=0)) < 2:
        return None
    extent = float(np.ptp(rows.landmarks, axis=0).max()) + 1.0
    poses = _refined(rows, _starts(rows.landmarks.mean(axis=0), extent), extent)
    costs = rows.costs(poses)
    best = int(costs.argmin())
    residual, jacobian = (each[0] for each in rows.linearized(poses[best : best + 1]))
    fitting = residual**2 < _OUTLIER
    spare = int(fitting.sum()) - 3
    if spare < 2 * (rows.count - fitting.sum()):
        return None
    if (residual[fitting] ** 2).sum() > chi_square_quantile(0.999, max(spare, 1)):
        return None
    information = jacobian[fitting].T @ jacobian[fitting] + np.eye(3) * 1e-3
    offsets = poses - poses[best]
    offsets[:, 2] = wrapped(offsets[:, 2])
    elsewhere = (offsets @ information * offsets).sum(axis=1) > 25
    if (costs[elsewhere] < costs[best] + _CLEAR_MARGIN).any():
        return None
    if incumbent is not None:
        gain = rows.costs(np.array([incumbent.pose]))[0] - costs[best]
        if spare < 1 or gain < _OVERRULING_MARGIN:
            return None
    return Belief(Pose(*poses[best].tolist()), from_matrix(np.linalg.inv(information)))


def _starts(centre: Array, extent: float) -> Array:
    across = np.array((-1.0, -0.3, 0.3, 1.0)) * extent
    grid = np.meshgrid(centre[0] + across, centre[1] + across, np.arange(4) * math.pi / 2)
    return np.stack(grid, axis=-1).reshape(-1, 3)


def _refined(rows: _Rows, poses: Array, extent: float) -> Array:
    """Gauss-Newton with bounded steps; outliers lose their weight once it is close."""
    bound = np.array((extent / 3, extent / 3, 0.7))
    for iteration in range(_ITERATIONS):
        residual, jacobian = rows.linearized(poses)
        robust = iteration >= _ITERATIONS // 2
        weight = 1 / (1 + residual**2 / _OUTLIER) if robust else np.ones_like(residual)
        weighted = (jacobian * weight[:, :, None]).transpose(0, 2, 1)
        normal = weighted @ jacobian
        normal += np.eye(3) * (1e-2 + 1e-9 * np.trace(normal, axis1=1, axis2=2))[:, None, None]
        step = np.linalg.solve(normal, weighted @ residual[:, :, None])[:, :, 0]
        poses = poses + step / np.maximum((np.abs(step) / bound).max(axis=1), 1.0)[:, None]
    poses[:, 2] = wrapped(poses[:, 2])
    return poses
