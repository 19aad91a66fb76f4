"""All that the calibrating filter knows, and the pose that it gives out."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.belief import Belief, Covariance, scaled, widened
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
    block: Array  # these two come from `outgoing`
    stamp_error: float
    noise: Noise
    slots: tuple[Slot, ...]
    sensors: tuple[int, ...] = ()  # those that have matched something
    views: int = 0
    records: tuple[Record, ...] = ()  # since the noise was last learnt
    tails: float = 1.0


class Track(NamedTuple):
    known: Knowledge
    backlog: Backlog = Backlog()

    def belief(self, linearizer: Linearizer) -> Belief:
        known, backlog = self
        late, doubt = known.stamp_error, known.block.item(MOVING, MOVING)
        velocity = backlog.recent_velocity(abs(late)) if late or doubt else (0.0, 0.0, 0.0)
        pose, covariance = belief_after(known, known.block, backlog.whole, linearizer, velocity)
        belief = Belief(pose, scaled(covariance, known.tails))
        if not (late or doubt):
            return belief
        # Most stamps are about right, so an error that is not yet significant hardly counts.
        credible = late * late / (late * late + 4 * doubt)
        return shifted(
            belief, velocity, late * (credible / 2 - 1), _CLOCK_DOUBT * credible * late * late
        )


def belief_after(
    known: Knowledge,
    block: Array,
    travel: Travel,
    linearizer: Linearizer,
    velocity: tuple[float, float, float] | None = None,
) -> Belief:
    """The body's pose after this travel from the state.

    With a velocity, `block` ends with the stamp error, half of which the pose will be moved by.
    """
    values = known.values
    (x, y, yaw), rows, (xx, xy, xa, yy, ya, aa) = linearizer.motion(
        Pose(*values[:3]), known.state.centre, block[:MOVING, :MOVING], travel, known.noise.scales
    )
    rows[2, CRAB] = -1.0
    if velocity is not None:
        forward, left, turn = velocity
        cos, sin = math.cos(yaw) / -2, math.sin(yaw) / -2
        by_stamp = (cos * forward - sin * left,), (sin * forward + cos * left,), (turn / -2,)
        rows = np.concatenate((rows, by_stamp), axis=1)
    (a, b, c), (_, d, e), (_, _, f) = rows.dot(block).dot(rows.T).tolist()
    covariance: Covariance = (xx + a, xy + b, xa + c, yy + d, ya + e, aa + f)
    return Belief(Pose(x, y, math.remainder(yaw - values[CRAB], math.tau)), covariance)


def shifted(
    belief: Belief, velocity: tuple[float, float, float], seconds: float, variance: float
) -> Belief:
    """Moved on for a short time at this velocity; the time is known to this variance."""
    (x, y, yaw), covariance = belief
    forward, left, turn = velocity
    cos, sin = math.cos(yaw), math.sin(yaw)
    dx, dy = cos * forward - sin * left, sin * forward + cos * left
    pose = Pose(x + seconds * dx, y + seconds * dy, math.remainder(yaw + seconds * turn, math.tau))
    return Belief(pose, widened(covariance, (dx, dy, turn), variance))


def outgoing(
    state: State, values: list[float], sensors: tuple[int, ...], layout: Layout
) -> tuple[Array, float]:
    """The covariance of pose, odometry terms and stamp error that goes out; and that error.

    Only the sum of crab angle and bearing offset can be seen, which leaves the body's heading in
    doubt by as much as their priors allow. But two large errors seldom cancel: the smaller the
    sum turns out, the less of that doubt is real.
    """
    covariance = state.covariance
    if not sensors:
        return np.pad(covariance[:MOVING, :MOVING], (0, 1)), 0.0
    # If any sensor agrees with the odometry's clock, that clock is likely right.
    first = min(
        (layout.sensor(each).start for each in sensors),
        key=lambda each: abs(values[each + STAMP_ERROR]),
    )
    chosen, offset = [*range(MOVING), first + STAMP_ERROR], first + BEARING_OFFSET
    rows = covariance.take(chosen, axis=0)
    block, own = rows.take(chosen, axis=1), covariance.item(offset, offset)
    if own > 0:
        variance = covariance.item(CRAB, CRAB) + 2 * covariance.item(CRAB, offset) + own
        prior = layout.prior_variances.item(CRAB - 3) + layout.prior_variances.item(offset - 3)
        real = ((values[CRAB] + values[offset]) ** 2 + variance) / prior
        unreal = 1 - min(max(real, _LEAST_MISALIGNMENT_SHARE), 1.0)
        block -= rows[:, offset, None] * (rows[:, offset] * (unreal / own))
    return block, values[first + STAMP_ERROR]
