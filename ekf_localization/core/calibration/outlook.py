"""The pose that the large state implies after some more travel, without moving that state."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array, Indices, matrix_of
from ekf_localization.core.belief import Belief, belief_of
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.state import State
from ekf_localization.core.calibration.terms import (
    BEARING_OFFSET,
    CRAB,
    MOVING,
    STAMP_ERROR,
    Layout,
)
from ekf_localization.core.calibration.travel import NOISE_PARTS, Travel
from ekf_localization.core.geometry import Triple, pose_of

# A carefully built robot has this share of the prior variance of crab angle and bearing offset.
_WELL_ALIGNED = 0.01
_LEAST_WINDOW = 50_000_000


@dataclass(slots=True)
class Outlook:
    pose: Triple
    crab: float
    centre: tuple[float, float]
    # The covariance of the pose, the odometry's terms, and twice the error of `seconds`.
    block: Array
    scales: Sequence[float]
    seconds: float = 0.0  # how far the pose is moved in time
    window: int = 0  # the nanoseconds of odometry that give the velocity for that; 0 for none

    def after(self, travel: Travel, velocity: Triple, linearizer: Linearizer) -> Belief:
        """The body's pose, which does not face quite the way it travels."""
        (x, y, yaw), slopes, (xx, xy, xa, yy, ya, aa) = linearizer.motion(
            self.pose, self.centre, self.block, travel, self.scales
        )
        forward, left, turn = velocity
        cos, sin, seconds = math.cos(yaw), math.sin(yaw), self.seconds
        east, north = cos * forward - sin * left, sin * forward + cos * left
        by_crab_and_time = 0.0, 0.0, -1.0, east * -0.5, north * -0.5, turn * -0.5
        columns = matrix_of(slopes + by_crab_and_time, 3)
        (a, b, c), (_, d, e), (_, _, f) = columns.T.dot(self.block.dot(columns)).tolist()
        yaw = math.remainder(yaw - self.crab + seconds * turn, math.tau)
        pose = pose_of((x + seconds * east, y + seconds * north, yaw))
        return belief_of((pose, (xx + a, xy + b, xa + c, yy + d, ya + e, aa + f)))


def as_estimated(
    state: State, values: list[float], scales: Sequence[float], seconds: float, variance: float
) -> Outlook:
    """Moved in time by these seconds, which are known to this variance."""
    block = np.zeros((MOVING + 1, MOVING + 1))
    block[:MOVING, :MOVING] = state.covariance[:MOVING, :MOVING]
    block[MOVING, MOVING] = 4 * variance
    pose = values[0], values[1], values[2]
    return Outlook(pose, values[CRAB], state.centre, block, scales, seconds)


def outgoing(
    state: State,
    values: list[float],
    scales: Sequence[float],
    sensors: tuple[int, ...],
    tails: float,
    layout: Layout,
) -> Outlook:
    """What is published, given the sensors that have matched something and the `tail_weight`."""
    scales = [tails * each for each in scales[:NOISE_PARTS]]
    if not sensors:
        return as_estimated(state, values, scales, 0.0, 0.0)
    # If any sensor agrees with the odometry's clock, that clock is likely right.
    firsts = [layout.firsts[each] for each in sensors]
    first = min(firsts, key=lambda each: abs(values[each + STAMP_ERROR]))
    block = _published(state.covariance, values, first, tails, layout)
    late, doubt = values[first + STAMP_ERROR], block.item(MOVING, MOVING) / tails
    outlook = Outlook((values[0], values[1], values[2]), values[CRAB], state.centre, block, scales)
    if late or doubt:
        # Nothing shows whether odometry runs early or the sensor late. So the pose is given
        # half-way between their clocks, and is off by half the stamp error whichever is right.
        # But most stamps are about right, so an error that is not yet significant hardly counts.
        credible = late * late / (late * late + 4 * doubt)
        block[MOVING, MOVING] = tails * doubt + credible * late * late
        outlook.seconds = late * (credible / 2 - 1)
        outlook.window = max(int(abs(late) * 1e9), _LEAST_WINDOW)
    return outlook


def _published(
    covariance: Array, values: list[float], first: int, tails: float, layout: Layout
) -> Array:
    """The covariance of pose, odometry terms and the stamp error of the sensor at `first`.

    Only the sum of crab angle and bearing offset can be seen, which leaves the body's heading in
    doubt by as much as their priors allow; unless the robot is well aligned, with neither.
    That doubt does not come from readings, so their tails do not widen it.
    """
    offset = first + BEARING_OFFSET
    in_block, with_offset = _places(first, layout.size)
    block, own = covariance.take(in_block) * tails, covariance.item(offset, offset)
    if own > 0:
        variance = covariance.item(CRAB, CRAB) + 2 * covariance.item(CRAB, offset) + own
        prior = layout.prior_variances.item(CRAB - 3) + layout.prior_variances.item(offset - 3)
        aligned = _chance_aligned(values[CRAB] + values[offset], variance, prior)
        column, real = covariance.take(with_offset), 1 - aligned * (1 - _WELL_ALIGNED)
        block += column.dot(column.T * ((real - tails) / own))
    return block


def _chance_aligned(total: float, variance: float, prior: float) -> float:
    """From even odds, and the sum of the two angles as it is known to this variance."""
    narrow, wide = abs(variance) + _WELL_ALIGNED * prior, abs(variance) + prior
    odds = math.sqrt(wide / narrow) * math.exp(total * total * (1 / wide - 1 / narrow) / 2)
    return odds / (1 + odds)


@functools.cache
def _places(first: int, size: int) -> tuple[Indices, Indices]:
    """In the flattened covariance: the block, and its column for the bearing offset."""
    chosen = np.array([*range(MOVING), first + STAMP_ERROR])
    rows = size * chosen[:, None]
    return rows + chosen, rows + first + BEARING_OFFSET
