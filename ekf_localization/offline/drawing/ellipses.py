"""The ellipses that hold positions 95% of the time."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.offline.drawing.figure import joined

_SIDES = 36


def semi_axes(covariances: Array) -> Array:
    """n × 2 × 2, as columns, the major last. The covariances begin with x and y."""
    variances, directions = np.linalg.eigh(covariances[:, :2, :2])
    axes: Array = directions * np.sqrt(abs(variances) * chi_square_quantile(0.95, 2))[:, None, :]
    return axes


def outlines(centres: Array, covariances: Array) -> Array:
    """One line, with a break after each ellipse."""
    return _around(centres, semi_axes(covariances))


def circles(centres: Array, radii: Array) -> Array:
    return _around(centres, radii[:, None, None] * np.eye(2))


def _around(centres: Array, axes: Array) -> Array:
    angles = np.linspace(0, 2 * np.pi, _SIDES + 1)
    around = axes @ np.array([np.cos(angles), np.sin(angles)])
    return joined(centres[:, None, :2] + around.transpose(0, 2, 1))
