"""The UKF's way through the same models: by sigma points, with no Jacobian.

Each transform is handed on as the linear map and the extra noise that give the same mean and
covariances. The update that follows is then the unscented one, for any number of linear states.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.belief import Covariance, as_matrix, from_matrix
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.sensor_model import Expectation
from ekf_localization.core.calibration.travel import Travel
from ekf_localization.core.geometry import Pose, compose, wrap_angle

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
        pose: Pose,
        centre: tuple[float, float],
        covariance: Array,
        travel: Travel,
        scales: Sequence[float],
    ) -> tuple[Pose, Array, Covariance]:
        end, _, noise = super().motion(pose, centre, covariance, travel, scales)
        by_terms = super().motion(Pose(), (0.0, 0.0), covariance, travel, scales)[1][:, 3:]
        recentre = np.eye(len(covariance))
        recentre[:2, 2] = centre[1] - pose.y, pose.x - centre[0]

        def change(offset: Array) -> tuple[float, float, float]:
            start = Pose(*(offset[:3] + pose).tolist())
            x, y, yaw = compose(start, Pose(*(by_terms.dot(offset[3:]) + travel.pose).tolist()))
            return x - end.x, y - end.y, wrap_angle(yaw - end.yaw)

        shift, slope, extra = unscented(change, recentre @ covariance @ recentre.T)
        return (
            Pose(*(shift + end).tolist()),
            slope @ recentre,
            from_matrix(as_matrix(noise) + extra),
        )

    def reading(
        self,
        expect: Callable[[Sequence[float]], Expectation],
        values: list[float],
        covariance: Callable[[], Array],
    ) -> Expectation:
        central = expect(values)

        def change(offset: Array) -> tuple[float, float]:
            first, second = expect((offset + values).tolist()).residual
            return central.residual[0] - first, wrap_angle(central.residual[1] - second)

        shift, slope, extra = unscented(change, covariance())
        (a, b), (_, d) = extra.tolist()
        first, second = (central.residual - shift).tolist()
        return Expectation(
            (first, second), slope.ravel().tolist(), central.map_variances, (a, b, d)
        )
