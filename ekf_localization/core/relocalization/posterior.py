"""Weighs rival poses against each other and the tracked one, whatever search proposed them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Pose
from ekf_localization.core.relocalization import frames

# Posterior probabilities. The test is made at every view, so chance must seldom pass it.
SURE, REFUTED = 0.995, 0.1
# Less is asked where the evidence is the same from view to view, and no rival stands out.
_SURE_IF_SETTLED, _NO_RIVAL = 0.95, 0.01
# Prior odds, against the tracked pose being right, that the robot was carried off, and that it
# slipped by about this much more than its odometry's noise allows.
LOG_CARRIED_OFF = _LOG_SLIPPED = math.log(0.01)
SLIP = np.diag((0.5, 0.5, 0.4)) ** 2
# Poses within four sigma, by this and their own covariance, are the same answer.
SAME_POSE = np.diag((0.05, 0.05, 0.03)) ** 2
_SAME_POSE_GATE = 4.0**2
_MOST_HYPOTHESES = 24  # a bound on the work
_NEGLIGIBLE = 20.0  # nats behind the best


class Hypothesis(NamedTuple):
    belief: Belief
    probability: float


class Posterior(NamedTuple):
    """The likeliest different poses, best first."""

    hypotheses: list[Hypothesis]
    rows: list[int]  # where each stood among the candidates
    log_rest: float  # the weight of the candidates that found no room
    log_total: float

    def is_decided(self, *, settled: bool) -> bool:
        """`settled`: the best explains all that is seen, and that has long been the same."""
        best, *rivals = (each.probability for each in self.hypotheses)
        unrivalled = settled and max(rivals, default=0.0) < _NO_RIVAL
        return best > (_SURE_IF_SETTLED if unrivalled else SURE)


def log_prior(poses: Array, map_area: float, tracked: Belief | None) -> Array:
    """The density of poses other than the tracked one, whose own probability counts as one."""
    anywhere = np.full(len(poses), -math.log(math.tau * map_area))
    if tracked is None:
        return anywhere
    S = tracked.covariance + SLIP
    distances = frames.mahalanobis(
        frames.difference(poses, np.array(tracked.pose)), np.linalg.inv(S)
    )
    nearby = frames.log_peak(S) - distances / 2
    return np.asarray(np.logaddexp(LOG_CARRIED_OFF + anywhere, _LOG_SLIPPED + nearby))


def weigh(poses: Array, covariances: Array, log_weights: Array, log_unlisted: float) -> Posterior:
    """From candidates, of which the best stands for all that are the same answer.

    Covariances are along each robot's axes. `log_unlisted` is the weight of all other poses.
    """
    left = np.argsort(-log_weights, kind="stable")
    left = left[log_weights[left] >= log_weights.max() - _NEGLIGIBLE]
    rows: list[int] = []
    while len(left) and len(rows) < _MOST_HYPOTHESES:
        best, left = left[0], left[1:]
        rows.append(int(best))
        information = np.linalg.inv(2 * covariances[best] + SAME_POSE)
        offsets = frames.relative(poses[best], poses[left])
        left = left[frames.mahalanobis(offsets, information) >= _SAME_POSE_GATE]
    log_rest = float(np.logaddexp.reduce(log_weights[left], initial=-math.inf))
    log_total = float(np.logaddexp.reduce([*log_weights[rows], log_rest, log_unlisted]))
    in_map = frames.rotated(covariances[rows], poses[rows, 2])
    hypotheses = [
        Hypothesis(Belief(Pose(*poses[row].tolist()), P), math.exp(log_weights[row] - log_total))
        for row, P in zip(rows, in_map, strict=True)
    ]
    return Posterior(hypotheses, rows, log_rest, log_total)
