"""Notices that a start pose was further off than its covariance allowed.

Readings that agree with each other pass the gate while the terms are still vague. The filter
would then bend the calibration to fit the wrong pose, and be sure of both.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from ekf_localization.core.calibration.smoother import Measured
from ekf_localization.core.calibration.state import State
from ekf_localization.core.chi_square import chi_square_quantile

# Later the terms are too firm to bend, and the gate and the search see to a wrong pose.
WARY_VIEWS = 20
_SURPRISING = chi_square_quantile(0.95, 3)
_LEAST_ROWS = 4  # one reading alone may be a false one
_ERROR_PRECISION = np.diag(np.array((1.0, 1.0, 0.5)) ** -2)


def widened(state: State, update: Measured) -> State | None:
    """The state before this update, with room for the error of pose that it shows, if any."""
    if len(update.weighted) < _LEAST_ROWS:
        return None
    by_pose = update.jacobian[:, :3]
    pull = update.weighted @ by_pose
    try:
        error = np.linalg.solve(by_pose.T @ update.precision @ by_pose + _ERROR_PRECISION, pull)
    except np.linalg.LinAlgError:
        return None
    if not error @ pull > _SURPRISING:
        return None
    covariance = state.covariance.copy()
    covariance[:3, :3] += np.outer(error, error)
    return dataclasses.replace(state, covariance=covariance)
