"""The likeliest consistent pairing of a few readings, by branch and bound."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core import kalman
from ekf_localization.core.belief import Belief
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.verdict import AMBIGUOUS, NO_MATCH

# A pairing stands only if it is this much likelier, in nats, than any that disputes it.
_CLEAR_MARGIN = math.log(10)
_MOST_TRIALS = 400


class Option(NamedTuple):
    score: float  # alone, under the belief before the view
    feature: int
    log_odds: float


class Choices(NamedTuple):
    place: int
    reading: Reading
    options: list[Option]  # best first

    def difficulty(self) -> tuple[bool, int, float]:
        """What is likelier clutter comes last: all the trials could be spent beneath it."""
        best = self.options[0].score
        return best < 0, len(self.options), -best


Pairing = tuple[Option | None, ...]


def best_pairings(
    belief: Belief,
    group: Sequence[Choices],
    landmark_map: LandmarkMap,
    gates: Sequence[float],
    taken: set[int],
) -> list[Option | str]:
    """For each reading its option, or the reason for leaving it out."""
    tree = _Tree(group, landmark_map, gates, taken)
    tree.descend(belief, (), 0.0)
    best = max(tree.leaves, key=lambda leaf: leaf[0])[1]
    # A walk that was cut short, and pairs few, has probably not come to the right branch.
    if tree.gave_up_at_root or (tree.was_cut_short and 3 * best.count(None) > len(group)):
        return [AMBIGUOUS] * len(group)
    rivals = [pairing for score, pairing in tree.leaves if score > tree.best - _CLEAR_MARGIN]
    return [_outcome(level, best, rivals) for level in range(len(group))]


def _outcome(level: int, best: Pairing, rivals: list[Pairing]) -> Option | str:
    chosen = best[level]
    if chosen is None:
        return AMBIGUOUS if any(rival[level] for rival in rivals) else NO_MATCH
    for rival in rivals:
        if rival[level] is chosen:
            continue
        # A rival that only leaves this reading out does not dispute it; one that puts
        # something in its place does.
        if any(new is not None and new is not old for new, old in zip(rival, best, strict=True)):
            return AMBIGUOUS
    return chosen


class _Tree:
    def __init__(
        self,
        group: Sequence[Choices],
        landmark_map: LandmarkMap,
        gates: Sequence[float],
        taken: set[int],
    ) -> None:
        self._group, self._map, self._gates = group, landmark_map, gates
        self._taken = set(taken)
        self._trials = 0
        self._ceilings: list[float] = []
        self.leaves: list[tuple[float, Pairing]] = []
        self.best = -math.inf
        self.gave_up_at_root = False

    @property
    def was_cut_short(self) -> bool:
        return self._trials > _MOST_TRIALS

    def descend(self, belief: Belief, pairing: Pairing, score: float) -> bool:
        """Returns whether every reading from here on got the only option it has."""
        level = len(pairing)
        if level == len(self._group):
            self.leaves.append((score, pairing))
            self.best = max(self.best, score)
            return True
        if self.leaves and score + self._ceiling(level, belief) < self.best - _CLEAR_MARGIN:
            return False
        _, reading, options = self._group[level]
        undisputed = False
        for option in options:
            if self.leaves and self.was_cut_short:
                self.gave_up_at_root |= (
                    level == 0 and option.score > options[0].score - _CLEAR_MARGIN
                )
                return False
            if option.feature not in self._taken:
                undisputed = (
                    self._pair(belief, pairing, score, reading, option) and len(options) == 1
                )
        if not undisputed or self.best < 0:
            self.descend(belief, (*pairing, None), score)
        return undisputed

    def _pair(
        self, belief: Belief, pairing: Pairing, score: float, reading: Reading, option: Option
    ) -> bool:
        self._trials += 1
        measured = reading.linearize(belief.pose, self._map.features[option.feature])
        innovation = kalman.innovate(belief.covariance, measured)
        if not innovation.distance < self._gates[measured.dof]:
            return False
        score += option.log_odds + innovation.log_density(measured.dof)
        # A landmark is seen once; a wall may be seen in several pieces.
        if option.feature < len(self._map.landmarks):
            self._taken.add(option.feature)
        undisputed = self.descend(
            kalman.update(belief, measured, innovation), (*pairing, option), score
        )
        self._taken.discard(option.feature)
        return undisputed

    def _ceiling(self, level: int, belief: Belief) -> float:
        """The most that the readings from this level on could add: each a perfect fit."""
        if not self._ceilings:
            for _, reading, options in self._group:
                measured = reading.linearize(belief.pose, self._map.features[options[0].feature])
                perfect = kalman.judge(0.0, 0.0, measured.r0, 0.0, measured.r1)
                peak = kalman.Innovation(0.0, *perfect[1:]).log_density(measured.dof)
                self._ceilings.append(max(peak + max(option.log_odds for option in options), 0.0))
        return sum(self._ceilings[level:])
