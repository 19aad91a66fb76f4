"""Pairs the readings of one view with the map, and corrects the pose by them.

Sequential updates condition each reading on those before it, so passing every gate along the
way is the joint compatibility test. Where there is a choice, the pairings are searched by
branch and bound, and one that a nearly as likely reading of the scene disputes is left out.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core import candidates, kalman
from ekf_localization.core.belief import Belief
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.joint_compatibility import Choices, Option, best_pairings
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.verdict import (
    ACCEPTED,
    AMBIGUOUS,
    NO_MATCH,
    OUTSIDE_GATE,
    UNKNOWN_ID,
    Verdict,
    verdict_of,
)

_MOST_OPTIONS = 12
# Once this many are paired the pose is fixed, and the rest can be judged in further groups.
_JOINT_GROUP = 16
# A wrong id is overruled only by a pose that this many right ones vouch for.
_WITNESSES = 2


class Association(NamedTuple):
    belief: Belief
    verdicts: tuple[Verdict, ...]


class Associator:
    def __init__(self, landmark_map: LandmarkMap, gate_probability: float) -> None:
        self.map = landmark_map
        self.gates = (0.0, *(chi_square_quantile(gate_probability, dof) for dof in (1, 2)))

    def associate(self, belief: Belief, readings: Sequence[Reading]) -> Association:
        return self._by_id(belief, readings) or self._jointly(belief, readings)

    def by_id_alone(self, readings: Sequence[Reading]) -> list[int | Verdict] | None:
        """Each reading's landmark, or its refusal; None unless the ids leave no choice."""
        pairings: list[int | Verdict] = []
        taken = set()
        for reading in readings:
            if reading.id is None:
                return None
            named = self.map.indices_with_id(reading.id)
            if len(named) == 1 and (index := named[0]) not in taken:
                taken.add(index)
                pairings.append(index)
            elif not named and not self.map.has_anonymous:
                pairings.append(Verdict(reading, UNKNOWN_ID))
            else:
                return None
        return pairings

    def _by_id(self, belief: Belief, readings: Sequence[Reading]) -> Association | None:
        """The usual case, done quickly: every id names one landmark, and they all agree."""
        pairings = self.by_id_alone(readings)
        if pairings is None:
            return None
        verdicts = []
        for reading, pairing in zip(readings, pairings, strict=True):
            if isinstance(pairing, Verdict):
                verdicts.append(pairing)
                continue
            belief, verdict = self._try(belief, reading, pairing)
            if verdict.outcome != ACCEPTED and len(readings) > 1:
                return None
            verdicts.append(verdict)
        return Association(belief, tuple(verdicts))

    def _jointly(self, belief: Belief, readings: Sequence[Reading]) -> Association:
        verdicts: dict[int, Verdict] = {}
        taken: set[int] = set()
        for first in range(0, len(readings), 4 * _JOINT_GROUP):
            places = range(first, min(first + 4 * _JOINT_GROUP, len(readings)))
            open_choices = []
            for place in places:
                choices = self._choices(belief, place, readings[place], taken)
                if isinstance(choices, str):
                    verdicts[place] = Verdict(readings[place], choices)
                else:
                    open_choices.append(choices)
            open_choices.sort(key=Choices.difficulty)
            for start in range(0, len(open_choices), _JOINT_GROUP):
                group = open_choices[start : start + _JOINT_GROUP]
                belief = self._settle(belief, group, taken, verdicts)
        ordered = (self._explained(belief, verdicts[place]) for place in range(len(readings)))
        return Association(belief, tuple(ordered))

    def _choices(
        self, belief: Belief, place: int, reading: Reading, taken: set[int]
    ) -> Choices | str:
        """The landmarks within the reading's own gate, or why there are none."""
        if candidates.is_foreign(reading, self.map):
            return UNKNOWN_ID
        gate = self.gates[reading.dof]
        nearby = candidates.nearby(reading, belief, self.map, gate)
        if nearby is None:
            return AMBIGUOUS
        options = []
        for index, log_odds in nearby:
            measured = reading.linearize(belief.pose, self.map.features[index])
            innovation = kalman.innovate(belief.covariance, measured)
            if innovation.distance < gate and index not in taken:
                options.append(
                    Option(log_odds + innovation.log_density(measured.dof), index, log_odds)
                )
        if not options:
            return NO_MATCH
        options.sort(reverse=True)
        if len(options) > _MOST_OPTIONS:
            options = [option for option in options if option.log_odds == candidates.RIGHT_ID]
        return Choices(place, reading, options) if 0 < len(options) <= _MOST_OPTIONS else AMBIGUOUS

    def _settle(
        self, belief: Belief, group: list[Choices], taken: set[int], verdicts: dict[int, Verdict]
    ) -> Belief:
        pairings = best_pairings(belief, group, self.map, self.gates, taken)
        witnesses = sum(
            isinstance(option, Option) and option.log_odds == candidates.RIGHT_ID
            for option in pairings
        )
        for (place, reading, _), option in zip(group, pairings, strict=True):
            if isinstance(option, str):
                verdicts[place] = Verdict(reading, option)
            elif option.log_odds == candidates.WRONG_ID and witnesses < _WITNESSES:
                verdicts[place] = Verdict(reading, NO_MATCH)
            else:
                belief, verdicts[place] = self._try(belief, reading, option.feature)
                if option.feature < len(self.map.landmarks):
                    taken.add(option.feature)
        return belief

    def _try(self, belief: Belief, reading: Reading, index: int) -> tuple[Belief, Verdict]:
        measured = reading.linearize(belief.pose, self.map.features[index])
        innovation = kalman.innovate(belief.covariance, measured)
        if innovation.distance < self.gates[measured.dof]:
            belief, outcome = kalman.update(belief, measured, innovation), ACCEPTED
        else:
            outcome = OUTSIDE_GATE
        return belief, verdict_of((reading, outcome, index, measured[:2], innovation))

    def _explained(self, belief: Belief, verdict: Verdict) -> Verdict:
        """For an unmatched reading with an id, say how far off its own landmark it was."""
        reading = verdict.reading
        if verdict.outcome != NO_MATCH or reading.id is None or not self.map.id_count:
            return verdict
        named = self.map.indices_with_id(reading.id)
        if len(named) != 1:
            return verdict._replace(outcome=OUTSIDE_GATE if named else UNKNOWN_ID)
        return self._try(belief, reading, named[0])[1]._replace(outcome=OUTSIDE_GATE)
