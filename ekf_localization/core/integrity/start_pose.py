"""A pose that the user gives, made into a belief."""

from __future__ import annotations

import contextlib

import numpy as np
from numpy.typing import ArrayLike

from ekf_localization.core.arrays import Array
from ekf_localization.core.errors import MessageError
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.geometry import MAX_COORDINATE, Pose, wrap_angle
from ekf_localization.core.settings.definitions import Settings

_LEAST_VARIANCE = 1e-10
_MOST_VARIANCE = (1e6, 1e6, 10.0)


def given_belief(pose: Pose, covariance: ArrayLike | None, settings: Settings) -> Belief:
    """An axis whose variance is zero was not filled in, and gets the default spread."""
    if not all(abs(value) <= MAX_COORDINATE for value in pose):
        raise MessageError(f"the pose {tuple(pose)} is not finite, or is absurdly far away")
    default = pose_covariance(settings.initial_position_sigma, settings.initial_yaw_sigma)
    matrix = default if covariance is None else _checked(covariance)
    stated = matrix.diagonal()
    variances = np.clip(
        np.where(stated > 0, stated, default.diagonal()), _LEAST_VARIANCE, _MOST_VARIANCE
    )
    trusted = np.where(np.outer(variances == stated, variances == stated), matrix, 0.0)
    sigmas = np.sqrt(variances)
    bound = np.outer(sigmas, sigmas)
    correlation = np.clip(trusted / 2 + trusted.T / 2, -bound, bound) / bound
    np.fill_diagonal(correlation, 1.0)
    if np.linalg.eigvalsh(correlation)[0] < 1e-9:
        correlation = np.eye(3)
    place = Pose(float(pose[0]), float(pose[1]), wrap_angle(pose[2]))
    return Belief(place, correlation * bound)


def _checked(covariance: ArrayLike) -> Array:
    with contextlib.suppress(ValueError):
        matrix = np.array(covariance, dtype=float)
        if matrix.shape == (3, 3) and np.isfinite(matrix).all() and (matrix.diagonal() >= 0).all():
            return matrix
    raise MessageError("the covariance must be 3×3, finite, and not negative on its diagonal")


def configured_belief(settings: Settings) -> Belief | None:
    if not settings.set_initial_pose:
        return None
    pose = Pose(settings.initial_x, settings.initial_y, settings.initial_yaw)
    return given_belief(pose, None, settings)
