"""The UKF's way through the same models: by sigma points, with no Jacobian.

Each transform is handed on as the linear map and the extra noise that give the same mean and
covariances. The update that follows is then the unscented one, for any number of linear states.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ekf_localization.core.arrays import Array, matrix_of
from ekf_localization.core.belief import Covariance, as_matrix, from_matrix
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.sensor_model import Expectation, Pairs, Timing, expect
from ekf_localization.core.calibration.terms import CRAB
from ekf_localization.core.calibration.travel import Travel
from ekf_localization.core.geometry import ORIGIN, Pose, Triple, compose, wrap_angle

# α = 1, β = 2 and κ = 3 - n: the points lie √3 sigmas out, however many states there are.
_SPREAD = math.sqrt(3)
# A point half a turn away would wrap round, and seem close.
_MOST_TURN = 1.5


def unscented(
    change: Callable[[Array], Sequence[float]], covariance: Array
) -> tuple[Array, Array, Array]:
    """For a function of an offset from the mean that is zero there: (mean, slope, extra noise).

    The third state is the heading.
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


class UnscentedLinearizer(Linearizer):
    def motion(
        self,
        pose: Sequence[float],
        centre: tuple[float, float],
        covariance: Array,
        travel: Travel,
        scales: Sequence[float],
    ) -> tuple[Triple, tuple[float, ...], Covariance]:
        end, _, noise = super().motion(pose, centre, covariance, travel, scales)
        _, unturned, _ = super().motion(ORIGIN, (0.0, 0.0), covariance, travel, scales)
        by_terms = matrix_of(unturned, 3)[3:]
        recentre = np.eye(CRAB)
        recentre[:2, 2] = centre[1] - pose[1], pose[0] - centre[0]

        def change(offset: Array) -> Triple:
            start, moved = offset[:3] + pose, offset[3:].dot(by_terms) + travel.pose
            x, y, yaw = compose(start.tolist(), moved.tolist())
            return x - end[0], y - end[1], wrap_angle(yaw - end[2])

        shift, slope, extra = unscented(change, recentre @ covariance[:CRAB, :CRAB] @ recentre.T)
        slopes = tuple((slope @ recentre).T.ravel().tolist())
        return Pose(*(shift + end).tolist()), slopes, from_matrix(as_matrix(noise) + extra)

    def readings(
        self, pairs: Pairs, timing: Timing, values: list[float], covariance: Callable[[], Array]
    ) -> Expectation:
        central = expect(pairs, timing, values)

        def change(offset: Array) -> list[float]:
            moved = expect(pairs, timing, (offset + values).tolist()).residuals
            changes = [one - other for one, other in zip(central.residuals, moved, strict=True)]
            changes[1::2] = map(wrap_angle, changes[1::2])
            return changes

        shift, slope, extra = unscented(change, covariance())
        residuals = (central.residuals - shift).tolist()
        return Expectation(residuals, slope.ravel().tolist(), central.map_variances, extra)
