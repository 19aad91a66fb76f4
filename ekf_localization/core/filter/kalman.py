"""The Kalman filter's equations, for a state and a measurement of any size."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ekf_localization.core.arrays import Array


@dataclass(slots=True)
class Innovation:
    """A residual v under its covariance S."""

    v: Array
    S: Array
    HP: Array
    R: Array
    weighted: Array  # S⁻¹ v
    distance: float  # squared Mahalanobis; infinite if S has no inverse

    @property
    def log_density(self) -> float:
        return -(self.distance + float(np.linalg.slogdet(math.tau * self.S)[1])) / 2


def predict(P: Array, F: Array, Q: Array) -> Array:
    return F @ P @ F.T + Q


def innovate(P: Array, H: Array, R: Array, v: Array) -> Innovation:
    HP = H @ P
    S = HP @ H.T * _rounding_margin(len(v)) + R
    _, weighted, failed = lapack.dposv(S, v)
    return Innovation(v, S, HP, R, weighted, math.inf if failed else float(v @ weighted))


def gain(innovation: Innovation) -> Array:
    """K = P Hᵀ S⁻¹."""
    return solve(innovation.S, innovation.HP).T


def update(P: Array, innovation: Innovation) -> tuple[Array, Array]:
    """The step that the mean takes, and the covariance after it."""
    K = gain(innovation)
    return K @ innovation.v, P - K @ innovation.HP


def with_marginal(
    mean: Array, P: Array, places: list[int], prior_mean: Array, prior_P: Array
) -> tuple[Array, Array]:
    """These states are known as they were before, and the others given them as they are now."""
    block = np.ix_(places, places)
    B = solve(P[block], P[places]).T
    return mean + B @ (prior_mean - mean)[places], P + B @ (prior_P[block] - P[block]) @ B.T


def conditioned(P: Array) -> Array:
    """Symmetric and positive definite, where rounding may have left it not quite either."""
    return (P + P.T) * _rounding_margin(len(P), 0.5)


def solve(S: Array, B: Array) -> Array:
    """S⁻¹ B for a positive definite S, in a quarter of the time that NumPy's `solve` takes."""
    return lapack.dposv(S, B)[1]


@functools.cache
def identity(size: int) -> Array:
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


def diagonal(matrix: Array) -> Array:
    """A view that can be written to."""
    return matrix.ravel()[:: len(matrix) + 1]


@functools.cache
def _rounding_margin(size: int, factor: float = 1.0) -> Array:
    """Lifts a diagonal well above rounding error, and by far less than any real noise."""
    return factor * (1 + 1e-11 * identity(size))
