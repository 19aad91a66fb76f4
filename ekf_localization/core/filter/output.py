"""The pose that goes out: the state's, carried on to the newest odometry. The state stays put."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.layout import ABSENT, Block, Layout
from ekf_localization.core.filter.mixture_prior import reweighed
from ekf_localization.core.filter.process import Process
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.filter.timing import along_the_path
from ekf_localization.core.geometry import Pose, arc_end, compose, wrap_angle
from ekf_localization.core.motion.odometer import Increment, Odometer

# A carefully built robot has this share of the prior variance of crab angle and bearing offset.
_WELL_ALIGNED = 0.01


class OutputPredictor:
    def __init__(self, state: FilterState, process: Process) -> None:
        layout, size, inflation = state.layout, state.layout.motion_size, state.noise.inflation
        self.state, self._process = state, process
        self._values = layout.values(state.mean)
        self._scales = inflation * state.noise.scales.motion
        # The covariance of the pose and the motion's terms, and beside it U.
        self._spread = np.zeros((size + len(self._scales),) * 2)
        self._U = kalman.diagonal(self._spread)[size:]
        P = inflation * state.covariance[:size, :size]
        self._seconds = self._time_variance = 0.0
        if block := reference_block(state):
            if block.stamp_error != ABSENT:
                self._split_stamp_error(block.stamp_error)
            if block.bearing_offset != ABSENT:
                P += _alignment(state, block.bearing_offset)
        self._spread[:size, :size] = P

    def belief(self, odometer: Odometer) -> Belief:
        """Of the body, which does not face quite the way it travels."""
        state, values, U = self.state, self._values, self._U
        increment = Increment(state.odometer, odometer)
        np.multiply(increment.variances, self._scales, out=U)
        if seconds := self._seconds:
            forward, left, turn = odometer.velocity
            shift = arc_end(forward * seconds, left * seconds, turn * seconds)
            increment.displacement = compose(increment.displacement, shift)
        (x, y, yaw), J, bend = self._process.linearize(state, values, increment, self._spread)
        heading = yaw
        if (crab := state.layout.crab) != ABSENT:
            J[2, crab], yaw = -1.0, yaw - values[crab]
        P = J @ self._spread @ J.T
        if self._time_variance:
            P += along_the_path(odometer.velocity, heading, self._time_variance)
        return Belief(Pose(x, y, wrap_angle(yaw)), P if bend is None else P + bend.covariance)

    def _split_stamp_error(self, place: int) -> None:
        """Nothing shows whether odometry runs early or the sensor late.

        So the pose is given half-way between their clocks, and is off by half the stamp error
        whichever is right. But most stamps are right, so an insignificant error hardly counts.
        """
        state = self.state
        late, variance = self._values[place], state.covariance.item(place, place)
        if late or variance:
            credible = late * late / (late * late + 4 * variance)
            self._seconds = late * (credible / 2 - 1)
            self._time_variance = (state.noise.inflation * variance + credible * late * late) / 4


def reference_block(state: FilterState) -> Block | None:
    """If any sensor agrees with the odometry's clock, that clock is likely right."""
    layout, values = state.layout, Layout.values(state.mean)
    blocks = layout.blocks.values() if layout.terms else ()
    return min(blocks, key=lambda each: abs(values[each.stamp_error]), default=None)


def learnt_sum(state: FilterState, places: Sequence[int]) -> tuple[float, float, float]:
    """Of these terms: how far it has come from its start, its variance, and its prior's."""
    layout, P = state.layout, state.covariance
    return (
        sum(state.mean.item(each) - layout.start_values.item(each) for each in places),
        abs(sum(P.item(row, column) for row in places for column in places)),
        sum(layout.prior_variances.item(each) for each in places),
    )


def _alignment(state: FilterState, offset: int) -> Array | float:
    """What to add to the covariance for the part that the bearing offset explains.

    Only the sum of crab angle and bearing offset can be seen, which leaves the body's heading
    uncertain by as much as their priors allow. A well-aligned robot has neither. None of this is
    widened by the readings' inflation.
    """
    layout, P = state.layout, state.covariance
    own = P.item(offset, offset)
    if not own > 0:
        return 0.0
    total, variance, prior = learnt_sum(state, (offset, layout.crab))
    aligned = reweighed(total, variance, prior, _WELL_ALIGNED * prior, 0.5)
    share = 1 - aligned.probability * (1 - _WELL_ALIGNED)
    column = P[: layout.motion_size, offset : offset + 1]
    return np.asarray(column.dot(column.T * ((share - state.noise.inflation) / own)))
