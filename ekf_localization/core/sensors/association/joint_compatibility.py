"""The likeliest consistent pairing of a few readings, by branch and bound.

Sequential updates condition each reading on those before it, so passing every gate along the
way is the joint compatibility test. A pairing that a nearly as likely one contradicts is left out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.observation import Observation
from ekf_localization.core.measurement.reading import Pairing
from ekf_localization.core.sensors.verdict import AMBIGUOUS, NO_MATCH

# A pairing stands only if it is this much likelier, in nats, than any that contradicts it.
_CLEAR_MARGIN = math.log(10)
_MOST_TRIALS = 400  # about 10 ms


class Option(NamedTuple):
    pairing: Pairing
    score: float  # its log odds against clutter, alone


class Choices(NamedTuple):
    place: int  # of the reading in its view
    options: list[Option]  # best first
    gate: float
    ceiling: float  # the score of a perfect fit

    def difficulty(self) -> tuple[bool, int, float]:
        """What is likelier clutter comes last: all the trials could be spent beneath it."""
        best = self.options[0].score
        return best < 0, len(self.options), -best


Branch = tuple[Pairing | None, ...]


def best_pairings(
    observation: Observation,
    mean: Array,
    P: Array,
    group: Sequence[Choices],
    taken: set[int | None],
) -> list[Pairing | str]:
    """For each reading its pairing, or the reason for leaving it out."""
    tree = _Tree(observation, group, taken)
    tree.descend(mean, P, (), 0.0)
    best = max(tree.leaves, key=lambda leaf: leaf[0])[1]
    # A walk that was cut short, and pairs few, has probably not come to the right branch.
    if tree.gave_up_at_root or (tree.was_cut_short and 3 * best.count(None) > len(group)):
        return [AMBIGUOUS] * len(group)
    rivals = [branch for score, branch in tree.leaves if score > tree.best - _CLEAR_MARGIN]
    return [_outcome(level, best, rivals) for level in range(len(group))]


def _outcome(level: int, best: Branch, rivals: list[Branch]) -> Pairing | str:
    chosen = best[level]
    if chosen is None:
        return AMBIGUOUS if any(rival[level] for rival in rivals) else NO_MATCH
    for rival in rivals:
        if rival[level] is chosen:
            continue
        # A rival that only leaves this reading out does not contradict it; one that puts
        # something in its place does.
        if any(new is not None and new is not old for new, old in zip(rival, best, strict=True)):
            return AMBIGUOUS
    return chosen


class _Tree:
    def __init__(
        self, observation: Observation, group: Sequence[Choices], taken: set[int | None]
    ) -> None:
        self._observation, self._group, self._taken = observation, group, set(taken)
        self._ceilings = [max(each.ceiling, 0.0) for each in group]
        self._trials = 0
        self.leaves: list[tuple[float, Branch]] = []
        self.best = -math.inf
        self.gave_up_at_root = False

    @property
    def was_cut_short(self) -> bool:
        return self._trials > _MOST_TRIALS

    def descend(self, mean: Array, P: Array, branch: Branch, score: float) -> bool:
        """Returns whether every reading from here on got the only option it has."""
        level = len(branch)
        if level == len(self._group):
            self.leaves.append((score, branch))
            self.best = max(self.best, score)
            return True
        if score + sum(self._ceilings[level:]) < self.best - _CLEAR_MARGIN:
            return False
        options, is_unique = self._group[level].options, False
        for pairing, alone in options:
            if self.leaves and self.was_cut_short:
                self.gave_up_at_root |= level == 0 and alone > options[0].score - _CLEAR_MARGIN
                return False
            if pairing.feature not in self._taken:
                is_unique = self._pair(mean, P, branch, score, pairing) and len(options) == 1
        if not is_unique or self.best < 0:
            self.descend(mean, P, (*branch, None), score)
        return is_unique

    def _pair(self, mean: Array, P: Array, branch: Branch, score: float, pairing: Pairing) -> bool:
        self._trials += 1
        innovation = self._observation.innovate(pairing, mean, P)
        if not innovation.distance < self._group[len(branch)].gate:
            return False
        if pairing.reading.is_exclusive:
            self._taken.add(pairing.feature)
        step, P = kalman.update(P, innovation)
        score += pairing.log_odds + innovation.log_density
        is_unique = self.descend(mean + step, P, (*branch, pairing), score)
        self._taken.discard(pairing.feature)
        return is_unique
