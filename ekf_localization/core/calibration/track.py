"""All that the calibrating filter knows, and the pose that it gives out."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.belief import Belief, Covariance, widened
from ekf_localization.core.calibration.backlog import Backlog
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.noise import Noise
from ekf_localization.core.calibration.slots import Slot
from ekf_localization.core.calibration.smoother import Record
from ekf_localization.core.calibration.state import State
from ekf_localization.core.calibration.terms import (
    BEARING_OFFSET,
    CRAB,
    MOVING,
    STAMP_ERROR,
    Layout,
)
from ekf_localization.core.calibration.travel import Travel
from ekf_localization.core.geometry import Pose

# Nothing shows whether odometry runs early or the sensor late, so the pose is given half-way
# between their clocks. This is the variance of that guess, over the stamp error squared.
_CLOCK_DOUBT = 1 / 6
_LEAST_MISALIGNMENT_SHARE = 0.02


class Knowledge(NamedTuple):
    """The part of a track that only a view changes."""

    state: State
    values: list[float]  # the state's mean
    block: Array  # the covariance of pose and odometry terms that goes out
    noise: Noise
    slots: tuple[Slot, ...]
    sensors: tuple[int, ...] = ()  # those that have matched something
    stamp_error: float = 0.0
    views: int = 0
    failures: int = 0  # views in a row in which every paired reading failed the gate
    records: tuple[Record, ...] = ()  # since the noise was last learnt


class Track(NamedTuple):
    known: Knowledge
    backlog: Backlog = Backlog()

    def belief(self, linearizer: Linearizer) -> Belief:
        known, backlog = self
        belief = belief_after(known, known.block, backlog.whole, linearizer)
        if not (known.stamp_error and backlog.steps):
            return belief
        now = backlog.steps[-1].end
        motion = backlog.motion(now - int(abs(known.stamp_error) * 1e9), now)
        return shifted(belief, motion, math.copysign(0.5, -known.stamp_error), _CLOCK_DOUBT)


def belief_after(known: Knowledge, block: Array, travel: Travel, linearizer: Linearizer) -> Belief:
    """The body's pose after this travel from the state."""
    values = known.values
    (x, y, yaw), rows, (xx, xy, xa, yy, ya, aa) = linearizer.motion(
        Pose(*values[:3]), known.state.centre, block, travel, known.noise.scales
    )
    rows[2, CRAB] = -1.0
    (a, b, c), (_, d, e), (_, _, f) = rows.dot(block).dot(rows.T).tolist()
    covariance: Covariance = (xx + a, xy + b, xa + c, yy + d, ya + e, aa + f)
    return Belief(Pose(x, y, math.remainder(yaw - values[CRAB], math.tau)), covariance)


def shifted(
    belief: Belief, motion: tuple[float, float, float], share: float, variance: float
) -> Belief:
    """Moved by a share of this small motion; the share is known to this variance."""
    (x, y, yaw), covariance = belief
    forward, left, turn = motion
    cos, sin = math.cos(yaw), math.sin(yaw)
    dx, dy = cos * forward - sin * left, sin * forward + cos * left
    pose = Pose(x + share * dx, y + share * dy, math.remainder(yaw + share * turn, math.tau))
    return Belief(pose, widened(covariance, (dx, dy, turn), variance))


def outgoing_block(
    state: State, values: list[float], sensors: tuple[int, ...], layout: Layout
) -> Array:
    """The covariance of pose and odometry terms, with the heading's irreducible doubt weighed.

    Only the sum of crab angle and bearing offset can be seen, which leaves the body's heading in
    doubt by as much as their priors allow. But two large errors seldom cancel: the smaller the
    sum turns out, the less of that doubt is real.
    """
    covariance = state.covariance
    block = covariance[:MOVING, :MOVING]
    if not sensors:
        return block
    offset = layout.sensor(sensors[0]).start + BEARING_OFFSET
    own = covariance.item(offset, offset)
    if own <= 0:
        return block
    variance = covariance.item(CRAB, CRAB) + 2 * covariance.item(CRAB, offset) + own
    prior = layout.prior_variances[CRAB - 3] + layout.prior_variances[offset - 3]
    real = ((values[CRAB] + values[offset]) ** 2 + variance) / prior
    column = covariance[:MOVING, offset]
    unreal = 1 - min(max(real, _LEAST_MISALIGNMENT_SHARE), 1.0)
    return np.asarray(block - column[:, None] * (column * (unreal / own)))


def least_stamp_error(values: list[float], sensors: tuple[int, ...], layout: Layout) -> float:
    """If any sensor agrees with the odometry's clock, that clock is likely right."""
    errors = (values[layout.sensor(each).start + STAMP_ERROR] for each in sensors)
    return min(errors, key=abs, default=0.0)
