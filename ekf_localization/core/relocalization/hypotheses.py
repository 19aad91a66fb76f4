"""Rival poses, each an EKF of its own, and the judgement between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.association import Associator
from ekf_localization.core.belief import Belief
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.relocalization.census import MOST_HYPOTHESES
from ekf_localization.core.relocalization.contest import INCUMBENT, Contest, Entry

_HOPELESS = 20.0  # nats behind the leader
# What a feature that has left the gathering still costs the rivals that could not explain it.
_LASTING_EVIDENCE = 2.5
_NEAR_METRES, _NEAR_RADIANS = 0.15, 0.08


class Hypothesis(NamedTuple):
    belief: Belief
    handicap: float = 0.0
    explained: frozenset[int] = frozenset()
    probability: float = 0.0


class Ruling(NamedTuple):
    survivors: tuple[Hypothesis, ...] = ()
    leader: Entry | None = None
    probability: float = 0.0  # the leader's
    incumbent_probability: float = 1.0
    incumbent_explains: frozenset[int] = frozenset()


def corrected(
    hypotheses: Sequence[Hypothesis],
    readings: Sequence[Reading],
    gone: set[int],
    associator: Associator,
) -> tuple[Hypothesis, ...]:
    """After a view, and the departure of the features whose serials are `gone`."""
    credits = [len(each.explained & gone) for each in hypotheses]
    return tuple(
        each._replace(
            belief=associator.associate(each.belief, readings).belief,
            handicap=each.handicap + _LASTING_EVIDENCE * (max(credits) - credit),
        )
        for each, credit in zip(hypotheses, credits, strict=True)
    )


def joined_by(hypotheses: Sequence[Hypothesis], found: Sequence[Belief]) -> tuple[Hypothesis, ...]:
    new = (
        each
        for each in found
        if not any(_is_near(each.pose, old.belief.pose) for old in hypotheses)
    )
    return (*hypotheses, *map(Hypothesis, new))


def judge(
    hypotheses: Sequence[Hypothesis], contest: Contest, unexplored_below: int, log_rest: float
) -> Ruling:
    """Weigh the hypotheses against each other, the tracked pose, and all poses not among them."""
    rows = contest.interpret([each.belief.pose for each in hypotheses])
    rows = rows.rows((rows.matches >= 2) | (rows.origin == INCUMBENT))
    if not rows.size:
        return Ruling()
    least = min((each.handicap for each in hypotheses), default=0.0)
    # The last is the tracked pose's.
    handicaps = np.array([*(each.handicap - least for each in hypotheses), 0.0])
    weights, tracked = contest.log_weights(rows) - handicaps[rows.origin], rows.origin == INCUMBENT
    entries, log_others = contest.distinct(rows, weights, MOST_HYPOTHESES)
    best_rival = weights[~tracked].max(initial=-math.inf)
    unlisted = contest.log_chance(unexplored_below), log_rest + best_rival
    total = float(
        np.logaddexp.reduce([*(each.log_weight for each in entries), log_others, *unlisted])
    )
    survivors = []
    for entry in entries:
        if entry.origin != INCUMBENT and entry.log_weight > entries[0].log_weight - _HOPELESS:
            own = hypotheses[entry.origin].belief
            # A filter that has strayed from the pose it stands for is put back on it.
            belief = own if _is_near(own.pose, entry.belief.pose) else entry.belief
            probability = math.exp(entry.log_weight - total)
            survivors.append(
                Hypothesis(belief, float(handicaps[entry.origin]), entry.explained, probability)
            )
    ruling = Ruling(tuple(survivors), entries[0], math.exp(entries[0].log_weight - total))
    if not tracked.any():
        return ruling
    held = int(np.where(tracked, weights, -math.inf).argmax())
    return ruling._replace(
        incumbent_probability=math.exp(min(weights[held] - total, 0.0)),
        incumbent_explains=contest.explained(rows.partners[held].tolist()),
    )


def _is_near(a: Pose, b: Pose) -> bool:
    x, y, yaw = between(a, b)
    return math.hypot(x, y) < _NEAR_METRES and abs(yaw) < _NEAR_RADIANS
