"""Rival poses, each an EKF of its own, and the judgement between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.association import Associator
from ekf_localization.core.belief import NO_SPREAD, Belief
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.search.census import MOST_HYPOTHESES
from ekf_localization.core.search.contest import Contest, Entry
from ekf_localization.core.search.interpretations import Interpretations

INCUMBENT = -1  # the origin of entries that come from the tracked pose
# Rivals are paired afresh from about where their filters are.
_LEEWAY = np.diag((0.3, 0.3, 0.15)) ** 2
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
    rows = contest.interpret([Belief(each.belief.pose, NO_SPREAD) for each in hypotheses], _LEEWAY)
    rows = rows.rows(rows.matches >= 2)
    handicaps = np.array([each.handicap for each in hypotheses])
    handicaps -= handicaps.min() if hypotheses else 0.0
    weights = contest.log_weights(rows) - handicaps[rows.origin]
    defence, defence_weights = contest.defence()
    defence = defence._replace(origin=np.full(defence.size, INCUMBENT))
    entries, log_others = contest.distinct(
        Interpretations.joined((rows, defence)),
        np.concatenate((weights, defence_weights)),
        MOST_HYPOTHESES,
    )
    if not entries:
        return Ruling()
    unlisted = contest.log_chance(unexplored_below), log_rest + weights.max(initial=-math.inf)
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
    held, _ = contest.distinct(defence, defence_weights, 1)
    return Ruling(
        tuple(survivors),
        entries[0],
        math.exp(entries[0].log_weight - total),
        math.exp(min(held[0].log_weight - total, 0.0)) if held else 1.0,
        held[0].explained if held else frozenset(),
    )


def _is_near(a: Pose, b: Pose) -> bool:
    x, y, yaw = between(a, b)
    return math.hypot(x, y) < _NEAR_METRES and abs(yaw) < _NEAR_RADIANS
