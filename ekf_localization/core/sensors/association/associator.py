"""Pairs the readings of one view with the map, from where the filter expects the sensor to be."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter.gate_result import GateResult
from ekf_localization.core.filter.observation import Observation
from ekf_localization.core.filter.sequential_update import update_in_sequence
from ekf_localization.core.measurement.reading import RIGHT_ID, WRONG_ID, Pairing, Reading
from ekf_localization.core.sensors.association.joint_compatibility import (
    Choices,
    Option,
    best_pairings,
)
from ekf_localization.core.sensors.verdict import (
    AMBIGUOUS,
    NO_MATCH,
    OUTSIDE_GATE,
    UNKNOWN_ID,
    Verdict,
)

_MOST_OPTIONS = 12
# Once this many are paired the pose is fixed, and the rest can be judged in further groups.
_JOINT_GROUP = 16
# A wrong id is overruled only by a pose that this many right ones confirm.
_WITNESSES = 2
_MOST_SIGMAS = 5.0  # with no gate, candidates still have to come from somewhere

# By the reading's place in its view, in the order in which they were settled.
Assignment = dict[int, Pairing | Verdict]


class Associator:
    """Used for one view. Each group of readings is judged given those paired before it."""

    def __init__(self, observation: Observation) -> None:
        self._observation, self._map = observation, observation.landmark_map
        self._mean, self._P = observation.prior.mean, observation.prior.covariance
        self._taken: set[int | None] = set()
        self._pending: list[Pairing] = []

    def assign(self, readings: Sequence[Reading]) -> Assignment:
        assignment: Assignment = {}
        for first in range(0, len(readings), 4 * _JOINT_GROUP):
            self._condition()
            sensor = self._observation.sensor_belief(readings[first], self._mean, self._P)
            open_choices = []
            for place, reading in enumerate(readings[first : first + 4 * _JOINT_GROUP], first):
                choices = self._choices(place, reading, sensor)
                if isinstance(choices, str):
                    assignment[place] = Verdict(reading, choices)
                else:
                    open_choices.append(choices)
            open_choices.sort(key=Choices.difficulty)
            for start in range(0, len(open_choices), _JOINT_GROUP):
                assignment |= self._settle(open_choices[start : start + _JOINT_GROUP], readings)
        return {place: self._explained(each) for place, each in assignment.items()}

    def _choices(self, place: int, reading: Reading, sensor: Belief) -> Choices | str:
        """The features within the reading's own gate, or why there are none."""
        if self._map.excludes(reading.id):
            return UNKNOWN_ID
        gate = self._observation.gate(reading)
        candidates = reading.candidates(sensor, self._map, min(math.sqrt(gate), _MOST_SIGMAS))
        if candidates is None:
            return AMBIGUOUS
        options = []
        for pairing in candidates:
            if pairing.feature not in self._taken:
                innovation = self._observation.innovate(pairing, self._mean, self._P)
                if innovation.distance < gate:
                    options.append(Option(pairing, pairing.log_odds + innovation.log_density))
        if not options:
            return NO_MATCH
        if len(options) > _MOST_OPTIONS:
            options = [each for each in options if each.pairing.log_odds == RIGHT_ID]
        if not 0 < len(options) <= _MOST_OPTIONS:
            return AMBIGUOUS
        options.sort(key=lambda each: -each.score)
        noise = self._observation.noise(options[0].pairing.reading)
        peak = -sum(math.log(math.tau * each) for each in noise) / 2
        return Choices(place, options, gate, peak + max(each.pairing.log_odds for each in options))

    def _settle(self, group: Sequence[Choices], readings: Sequence[Reading]) -> Assignment:
        self._condition()
        best = best_pairings(self._observation, self._mean, self._P, group, self._taken)
        witnesses = sum(isinstance(each, Pairing) and each.log_odds == RIGHT_ID for each in best)
        assignment: Assignment = {}
        for (place, *_), pairing in zip(group, best, strict=True):
            if isinstance(pairing, str):
                assignment[place] = Verdict(readings[place], pairing)
            elif pairing.reading.id and pairing.log_odds == WRONG_ID and witnesses < _WITNESSES:
                assignment[place] = Verdict(readings[place], NO_MATCH)
            else:
                assignment[place] = pairing
                self._pending.append(pairing)
                if pairing.reading.is_exclusive:
                    self._taken.add(pairing.feature)
        return assignment

    def _condition(self) -> None:
        """Take in the pairings made so far. Most views end without needing this."""
        self._mean, self._P, _ = update_in_sequence(
            self._observation, self._pending, self._mean, self._P
        )
        self._pending = []

    def _explained(self, result: Pairing | Verdict) -> Pairing | Verdict:
        """For an unmatched reading with an id, say how far off its own landmark it was."""
        reading = result.reading
        if isinstance(result, Pairing) or result.outcome != NO_MATCH:
            return result
        if reading.id is None or not self._map.id_count:
            return result
        named = self._map.indices_with_id(reading.id)
        if len(named) != 1:
            return Verdict(reading, OUTSIDE_GATE if named else UNKNOWN_ID)
        self._condition()
        innovation = self._observation.innovate(Pairing(reading, named[0]), self._mean, self._P)
        return Verdict(reading, OUTSIDE_GATE, named[0], GateResult.of(innovation, gate=0.0))
