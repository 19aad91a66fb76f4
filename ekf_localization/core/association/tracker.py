"""One view, from association through the filter's update to a verdict on each reading."""

from __future__ import annotations

from collections.abc import Sequence

from ekf_localization.core.association.associator import Associator
from ekf_localization.core.association.verdict import ACCEPTED, OUTSIDE_GATE, UNKNOWN_ID, Verdict
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.fit import Fit
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Pairing, Reading, View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning


class Tracker:
    def __init__(self, filter_: Filter, landmark_map: LandmarkMap) -> None:
        self._filter, self._map = filter_, landmark_map

    def observe(
        self, state: FilterState, view: View, odometry: DeadReckoning
    ) -> tuple[FilterState, list[Verdict]]:
        results = self._by_id(view.readings)
        if results is not None:
            after, verdicts = self._applied(state, view, results, odometry)
            if _is_settled(verdicts):
                return after, verdicts
        associator = Associator(self._filter.observation(state, view, odometry))
        assignment = associator.assign(view.readings)
        after, verdicts = self._applied(state, view, list(assignment.values()), odometry)
        by_place = dict(zip(assignment, verdicts, strict=True))
        return after, [by_place[place] for place in range(len(verdicts))]

    def _by_id(self, readings: Sequence[Reading]) -> list[Pairing | Verdict] | None:
        """The usual case, which needs no search: None unless the ids leave no choice."""
        results: list[Pairing | Verdict] = []
        taken = set()
        for reading in readings:
            if reading.id is None:
                return None
            named = self._map.indices_with_id(reading.id)
            if len(named) == 1 and named[0] not in taken:
                taken.add(named[0])
                results.append(Pairing(reading, named[0]))
            elif self._map.excludes(reading.id):
                results.append(Verdict(reading, UNKNOWN_ID))
            else:
                return None
        return results

    def _applied(
        self,
        state: FilterState,
        view: View,
        results: Sequence[Pairing | Verdict],
        odometry: DeadReckoning,
    ) -> tuple[FilterState, list[Verdict]]:
        fits: list[Fit] = []
        if pairings := [each for each in results if isinstance(each, Pairing)]:
            state, fits = self._filter.update(state, view, pairings, odometry)
        verdicts, next_fit = [], iter(fits).__next__
        for each in results:
            if isinstance(each, Pairing):
                fit = next_fit()
                outcome = ACCEPTED if fit.is_accepted else OUTSIDE_GATE
                each = Verdict(each.reading, outcome, each.feature, fit)
            verdicts.append(each)
        return state, verdicts


def _is_settled(verdicts: Sequence[Verdict]) -> bool:
    """Whether going by ids alone left it clear which readings were the false ones."""
    outcomes = [each.outcome for each in verdicts]
    rejected, accepted = outcomes.count(OUTSIDE_GATE), outcomes.count(ACCEPTED)
    return not rejected or rejected + accepted == 1 or accepted > rejected
