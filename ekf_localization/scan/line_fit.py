"""Least squares for a line, with the noise along the beams.

A line is a cos θ + b sin θ = 1 / range, which is linear in a and b. So a fit needs only six
sums, and the sums of two pieces add up to those of the whole.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array

_SINGULAR = 1e-13

Fit = tuple[float, float, float]  # a, b and chi-square


def moments(x: Array, y: Array, weight: Array) -> Array:
    """Rows of xx, xy, yy, x, y and 1, weighted by (range / sigma)², for each point."""
    wx, wy = weight * x, weight * y
    return np.array([wx * x, wx * y, wy * y, wx, wy, weight])


def solve(sums: Sequence[float]) -> Fit:
    """One point alone gives zeros."""
    xx, xy, yy, x, y, total = sums
    determinant = xx * yy - xy * xy
    if determinant <= _SINGULAR * (xx + yy) * (xx + yy):
        return 0.0, 0.0, 0.0
    a, b = (yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant
    # Written in full, errors of rounding in a and b count only squared.
    return a, b, total - 2 * (a * x + b * y) + a * a * xx + 2 * a * b * xy + b * b * yy


def solve_all(sums: Array) -> tuple[Array, Array, Array]:
    """The a and b of each column, and the rows aa, ab and bb of their covariance."""
    xx, xy, yy, x, y = sums[:5]
    inverse = np.array([yy, -xy, xx]) / (xx * yy - xy * xy)
    return inverse[0] * x + inverse[1] * y, inverse[1] * x + inverse[2] * y, inverse
