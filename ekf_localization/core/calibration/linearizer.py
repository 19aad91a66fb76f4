"""The EKF's way through the models: their Jacobians at the mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ekf_localization.core.arrays import Array
from ekf_localization.core.belief import Covariance, carried, turned
from ekf_localization.core.calibration.sensor_model import Expectation, Pairs, Timing, expect
from ekf_localization.core.calibration.travel import Travel
from ekf_localization.core.geometry import Triple


class Linearizer:
    def motion(
        self,
        pose: Sequence[float],
        centre: tuple[float, float],
        covariance: Array,
        travel: Travel,
        scales: Sequence[float],
    ) -> tuple[Triple, tuple[float, ...], Covariance]:
        """The pose after the travel, its slopes, and the added noise.

        The slopes are columns of three, end to end: one for each state before the crab angle.
        """
        x, y, yaw = pose
        forward, left, turn = travel.pose
        cos, sin = math.cos(yaw), math.sin(yaw)
        dx, dy = cos * forward - sin * left, sin * forward + cos * left
        x, y = x + dx, y + dy
        ax, ay, tx, ty, ta, vx, vy, va, px, py = travel.slopes
        # fmt: off
        slopes = (
            1.0, 0.0, 0.0,
            0.0, 1.0, 0.0,
            centre[1] - y, x - centre[0], 1.0,
            cos * ax - sin * ay, sin * ax + cos * ay, 0.0,
            cos * tx - sin * ty - dy * ta, sin * tx + cos * ty + dx * ta, ta,
            cos * vx - sin * vy - dy * va, sin * vx + cos * vy + dx * va, va,
            cos * px - sin * py, sin * px + cos * py, 0.0,
        )
        # fmt: on
        noise = carried(turned(travel.total_noise(scales), cos, sin), dx, dy)
        return (x, y, math.remainder(yaw + turn, math.tau)), slopes, noise

    def readings(
        self, pairs: Pairs, timing: Timing, values: list[float], covariance: Callable[[], Array]
    ) -> Expectation:
        """`values` are the mean of the states that `expect` takes."""
        return expect(pairs, timing, values)
