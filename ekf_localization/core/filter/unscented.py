"""The UKF's way to linearize: by sigma points, with no Jacobian.

The transform is given as the linear map and the extra noise that have the same mean and
covariances. The Kalman equations are then the unscented ones, for any number of linear states.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ekf_localization.core.arrays import Array

# α = 1, β = 2 and κ = 3 - n: the points lie √3 sigmas out, however many states there are.
_SPREAD = math.sqrt(3)
# A point half a turn away would wrap round, and seem close.
_MOST_TURN = 1.5


def unscented(change: Callable[[Array], Array], covariance: Array) -> tuple[Array, Array, Array]:
    """For a function of an offset from the mean that is zero there: (mean, slope, extra noise).

    The third argument is a heading.
    """
    free = np.flatnonzero(covariance.diagonal() > 0)
    block = covariance[np.ix_(free, free)]
    root = np.linalg.cholesky(block + np.diag(block.diagonal() * 1e-9))
    offsets = np.zeros((len(free), len(covariance)))
    offsets[:, free] = root.T
    spreads = np.minimum(_SPREAD, _MOST_TURN / np.maximum(np.abs(offsets[:, 2:3]), 1e-12))
    above = np.array([change(each) for each in offsets * spreads])
    below = np.array([change(-each) for each in offsets * spreads])
    slope = np.zeros((above.shape[1], len(covariance)))
    slope[:, free] = np.linalg.solve(root.T, (above - below) / (2 * spreads)).T
    bends = (above + below) / 2
    mean = (bends / spreads**2).sum(axis=0)
    return mean, slope, bends.T @ (bends / spreads**2) + np.outer(mean, mean)
