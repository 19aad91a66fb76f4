"""Places a landmark of which only ranges, or only bearings, are read."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.measurement.point import PointReading

# Over its distance. A filter that linearizes about a vaguer place is led astray.
_MOST_SIGMA = 0.1
_FEWEST, _MOST = 8, 200  # readings


def triangulated(
    readings: Sequence[PointReading], sensors: Array, variances: Array
) -> tuple[Array, Array] | None:
    """Its (x, y, z) and the covariance of (x, y), by linear least squares; None if too vague.

    From a straight path that is so for any ranges, which fit either side alike.
    """
    if len(readings) < _FEWEST:
        return None
    readings, (x, y, yaw), sigmas = (
        readings[-_MOST:],
        sensors[-_MOST:].T,
        np.sqrt(variances[-_MOST:]),
    )
    centre = np.array((x.mean(), y.mean()))
    x, y = x - centre[0], y - centre[1]
    if is_range := readings[0].bearing is None:
        # r² = |p|² - 2 p·l + (|l|² + h²), which is linear in l and in the last sum.
        ranges = np.array([each.range for each in readings])
        A, b = np.column_stack((-2 * x, -2 * y, np.ones(len(x)))), ranges**2 - x * x - y * y
        sigmas = 2 * sigmas * np.maximum(ranges, sigmas)
    else:
        directions = yaw + [each.bearing for each in readings]
        A = np.column_stack((-np.sin(directions), np.cos(directions)))
        b = A[:, 0] * x + A[:, 1] * y
        guess = np.linalg.lstsq(A, b, rcond=None)[0]
        ranges = np.cos(directions) * (guess[0] - x) + np.sin(directions) * (guess[1] - y)
        # Noise alone makes the lines of sight from one spot cross there.
        if np.median(ranges) <= 0 or np.std(A @ A[0]) + np.std(A @ A[0, ::-1]) < 3 * sigmas.mean():
            return None
        sigmas = sigmas * np.maximum(ranges, np.median(ranges) / 2)
    A, b = A / sigmas[:, None], b / sigmas
    covariance = np.linalg.inv(A.T @ A + 1e-9 * np.eye(A.shape[1]))
    solution = covariance @ A.T @ b
    covariance = covariance[:2, :2] * max(np.mean((b - A @ solution) ** 2), 1.0)
    if not np.trace(covariance) < (_MOST_SIGMA * np.median(ranges)) ** 2:
        return None
    rise = np.sqrt(max(solution[2] - solution[:2] @ solution[:2], 0.25)) if is_range else 0.0
    return np.append(centre + solution[:2], readings[0].height + rise), covariance
