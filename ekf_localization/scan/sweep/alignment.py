"""Point-to-line ICP between two scans, with the pace of their sweeps as a fourth unknown.

The pace is a beam's true time from the middle of the sweep over its listed time: 1 if the scan is
as it says, -1 if the last beam came first, 0 if all are as of one instant. It shows only where the
two scans were taken at different velocities, and so are bent differently.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.geometry import Pose, Triple
from ekf_localization.scan.sweep.outline import Outline, nearest

_STILL = (0.0, 0.0, 0.0)
# Metres. A point with nothing this near in the other scan was hidden there.
_REACH = 0.5
_FEWEST_PAIRS = 20
# Metres: the residuals of a good scanner, and more than those of a poor one.
_LEAST_SIGMA, _MOST_SIGMA = 0.005, 0.05
_MEDIAN_OF_NORMAL = 0.6745
_CAUCHY_WIDTH = 2.385  # in sigmas, for 95% efficiency on normal noise
# Of x, y, yaw and pace. What the scans do not show, as along a corridor, stays near its guess.
_PRIOR_INFORMATION = np.diag(np.array([0.1, 0.1, 0.3, 2.0]) ** -2)
_SETTLED = np.array([0.001, 0.001, 0.0005, 0.02])
_MOST_ITERATIONS = 20


class Alignment(NamedTuple):
    motion: Pose  # the scanner at the second scan's middle beam, seen from the first's
    pace: float
    pace_sigma: float


def align(
    first: Outline, second: Outline, guess: Pose, velocities: tuple[Triple, Triple] = (_STILL,) * 2
) -> Alignment | None:
    """None if the scans do not fit. The search starts from a pace of 1, and so leans that way."""
    prior = np.array([*guess, 1.0])
    state = prior.copy()
    for _ in range(_MOST_ITERATIONS):
        x, y, yaw, pace = state.tolist()
        fixed, moving = first.deskewed(velocities[0], pace), second.deskewed(velocities[1], pace)
        rotation = cmath.rect(1.0, yaw)
        turned = rotation * moving.points
        match = nearest(fixed.points, turned + complex(x, y))
        gaps = turned + complex(x, y) - fixed.points[match]
        paired = np.abs(gaps) < _REACH
        if np.count_nonzero(paired) < _FEWEST_PAIRS:
            return None
        drift = rotation * moving.drift(velocities[1]) - fixed.drift(velocities[0])[match]
        across = fixed.normals[match].conj()
        residuals = (across * gaps).real[paired]
        J = np.column_stack((across, across * 1j, across * 1j * turned, across * drift)).real[
            paired
        ]
        sigma = max(float(np.median(np.abs(residuals))) / _MEDIAN_OF_NORMAL, _LEAST_SIGMA)
        weights = 1 / (sigma**2 + (residuals / _CAUCHY_WIDTH) ** 2)
        P = np.linalg.inv((J.T * weights) @ J + _PRIOR_INFORMATION)
        step = P @ (_PRIOR_INFORMATION @ (prior - state) - J.T @ (weights * residuals))
        state += step
        if (np.abs(step) < _SETTLED).all():
            x, y, yaw, pace = state.tolist()
            fits = sigma <= _MOST_SIGMA
            return Alignment(Pose(x, y, yaw), pace, math.sqrt(P[3, 3])) if fits else None
    return None
