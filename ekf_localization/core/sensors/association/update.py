"""One view, from association through the filter's update to a verdict on each reading."""

from __future__ import annotations

from collections.abc import Sequence

from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.gate_result import GateResult
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Pairing, Reading, View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.sensors.association.associator import Associator
from ekf_localization.core.sensors.verdict import ACCEPTED, OUTSIDE_GATE, UNKNOWN_ID, Verdict


def associate_and_update(
    filter_: Filter, state: FilterState, view: View, odometry: DeadReckoning
) -> tuple[FilterState, list[Verdict]]:
    results = _by_id(view.readings, filter_.landmark_map)
    if results is not None:
        after, verdicts = _applied(filter_, state, view, results, odometry)
        if _is_settled(verdicts):
            return after, verdicts
    assignment = Associator(filter_.observation(state, view, odometry)).assign(view.readings)
    after, verdicts = _applied(filter_, state, view, list(assignment.values()), odometry)
    by_place = dict(zip(assignment, verdicts, strict=True))
    return after, [by_place[place] for place in range(len(verdicts))]


def _by_id(
    readings: Sequence[Reading], landmark_map: LandmarkMap
) -> list[Pairing | Verdict] | None:
    """The usual case, which needs no search: None unless the ids leave no choice."""
    results: list[Pairing | Verdict] = []
    taken = set()
    for reading in readings:
        if reading.id is None:
            return None
        named = landmark_map.indices_with_id(reading.id)
        if len(named) == 1 and named[0] not in taken:
            taken.add(named[0])
            results.append(Pairing(reading, named[0]))
        elif landmark_map.excludes(reading.id):
            results.append(Verdict(reading, UNKNOWN_ID))
        else:
            return None
    return results


def _applied(
    filter_: Filter,
    state: FilterState,
    view: View,
    results: Sequence[Pairing | Verdict],
    odometry: DeadReckoning,
) -> tuple[FilterState, list[Verdict]]:
    fits: list[GateResult] = []
    if pairings := [each for each in results if isinstance(each, Pairing)]:
        state, fits = filter_.update(state, view, pairings, odometry)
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
