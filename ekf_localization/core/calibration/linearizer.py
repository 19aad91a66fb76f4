"""The EKF's way through the models: their Jacobians at the mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.belief import Covariance, carried, turned
from ekf_localization.core.calibration.sensor_model import Expectation
from ekf_localization.core.calibration.travel import Travel
from ekf_localization.core.geometry import Pose


class Linearizer:
    def motion(
        self,
        pose: Pose,
        centre: tuple[float, float],
        covariance: Array,
        travel: Travel,
        scales: Sequence[float],
    ) -> tuple[Pose, Array, Covariance]:
        """The pose after the travel, its 3×8 Jacobian by pose and terms, and the added noise."""
        x, y, yaw = pose
        forward, left, turn = travel.pose
        cos, sin = math.cos(yaw), math.sin(yaw)
        dx, dy = cos * forward - sin * left, sin * forward + cos * left
        ax, ay, tx, ty, ta, vx, vy, va, px, py = travel.slopes
        rows = np.array(
            (
                *(1.0, 0.0, centre[1] - y - dy),
                cos * ax - sin * ay,
                cos * tx - sin * ty - dy * ta,
                cos * vx - sin * vy - dy * va,
                cos * px - sin * py,
                *(0.0, 0.0, 1.0, x + dx - centre[0]),
                sin * ax + cos * ay,
                sin * tx + cos * ty + dx * ta,
                sin * vx + cos * vy + dx * va,
                sin * px + cos * py,
                *(0.0, 0.0, 0.0, 1.0, 0.0, ta, va, 0.0, 0.0),
            )
        ).reshape(3, -1)
        noise = carried(turned(travel.total_noise(scales), cos, sin), dx, dy)
        return Pose(x + dx, y + dy, math.remainder(yaw + turn, math.tau)), rows, noise

    def reading(
        self,
        expect: Callable[[Sequence[float]], Expectation],
        values: list[float],
        covariance: Callable[[], Array],
    ) -> Expectation:
        """`values` are the mean of the states that `expect` takes."""
        return expect(values)
