"""The peer: a textbook EKF on FilterPy, with the localizer's default noise and no gate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

from benchmarks.harness import Trace
from benchmarks.run import Run
from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Pose, between, wrap_angle
from ekf_localization.core.settings.definitions import DetectorSettings, Settings
from ekf_localization.sim.events import DetectionEvent, OdometryEvent

_ODOMETRY, _SENSOR = Settings(), DetectorSettings()


def textbook_trace(run: Run) -> Trace:
    events, poses, covariances = zip(*textbook_estimates(run), strict=True)
    seconds = np.array([each.stamp - run.events[0].stamp for each in events]) / 1e9
    truth = np.array([each.truth for each in events])
    return Trace(seconds, np.array(poses), np.array(covariances), truth, np.zeros(len(events)))


def textbook_estimates(run: Run) -> Iterator[tuple[OdometryEvent, Array, Array]]:
    """The pose and covariance at each odometry. A detection is applied as it arrives."""
    landmarks = {each.id: (each.x, each.y) for each in run.map.landmarks}
    ekf = ExtendedKalmanFilter(dim_x=3, dim_z=2)
    ekf.x = np.array(run.start)
    ekf.P = np.diag([_ODOMETRY.initial_position_sigma] * 2 + [_ODOMETRY.initial_yaw_sigma]) ** 2
    before = None
    for event in run.events:
        if isinstance(event, OdometryEvent):
            _predict(ekf, between(before or event.pose, event.pose))
            before = event.pose
            yield event, ekf.x.copy(), ekf.P.copy()
        elif isinstance(event, DetectionEvent):
            for seen in event.detections:
                if (landmark := landmarks.get(str(seen.id))) and seen.range:
                    noise = np.diag(range_bearing_variances(seen.range))
                    where = (landmark, event.mount.x)
                    reading = np.array((seen.range, seen.bearing))
                    ekf.update(reading, _jacobian, _expected, noise, where, where, _residual)


def motion_variances(step: Pose) -> tuple[float, float, float]:
    distance, turn = math.hypot(step.x, step.y), abs(step.yaw)
    slip = _ODOMETRY.position_sigma_per_radian**2 * turn
    return (
        _ODOMETRY.forward_sigma_per_metre**2 * distance + slip,
        _ODOMETRY.sideways_sigma_per_metre**2 * distance + slip,
        _ODOMETRY.turn_sigma_per_metre**2 * distance + _ODOMETRY.turn_sigma_per_radian**2 * turn,
    )


def range_bearing_variances(distance: float) -> tuple[float, float]:
    sigma = math.hypot(_SENSOR.range_sigma, _SENSOR.range_sigma_per_metre * distance)
    return sigma**2, _SENSOR.bearing_sigma**2


def _predict(ekf: Any, step: Pose) -> None:
    cos, sin = math.cos(ekf.x[2]), math.sin(ekf.x[2])
    dx, dy = cos * step.x - sin * step.y, sin * step.x + cos * step.y
    noise = np.diag(motion_variances(step))
    by_control = np.array(((cos, -sin, 0.0), (sin, cos, 0.0), (0.0, 0.0, 1.0)))
    ekf.F = np.array(((1.0, 0.0, -dy), (0.0, 1.0, dx), (0.0, 0.0, 1.0)))
    ekf.Q = by_control @ noise @ by_control.T
    moved = ekf.x + np.array((dx, dy, step.yaw))
    ekf.predict()
    ekf.x = moved


def _offset(state: Array, landmark: tuple[float, float], ahead: float) -> tuple[float, float]:
    x, y, yaw = state
    return landmark[0] - x - ahead * math.cos(yaw), landmark[1] - y - ahead * math.sin(yaw)


def _expected(state: Array, landmark: tuple[float, float], ahead: float) -> Array:
    dx, dy = _offset(state, landmark, ahead)
    return np.array((math.hypot(dx, dy), math.atan2(dy, dx) - state[2]))


def _jacobian(state: Array, landmark: tuple[float, float], ahead: float) -> Array:
    dx, dy = _offset(state, landmark, ahead)
    arm_x, arm_y = ahead * math.cos(state[2]), ahead * math.sin(state[2])
    square = dx * dx + dy * dy
    distance = math.sqrt(square)
    return np.array(
        (
            (-dx / distance, -dy / distance, (dx * arm_y - dy * arm_x) / distance),
            (dy / square, -dx / square, -(dx * arm_x + dy * arm_y) / square - 1),
        )
    )


def _residual(seen: Array, expected: Array) -> Array:
    return np.array((seen[0] - expected[0], wrap_angle(seen[1] - expected[1])))
