"""One view held against the track: what is used of it, and what that says of each one's health."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.filter.timing import timing_of
from ekf_localization.core.geometry import between
from ekf_localization.core.integrity import solution_separation
from ekf_localization.core.integrity.faults import with_start_turned
from ekf_localization.core.integrity.health import is_recent
from ekf_localization.core.integrity.priors import Priors
from ekf_localization.core.integrity.search import Search
from ekf_localization.core.integrity.slip_test import SlipTest
from ekf_localization.core.integrity.state import State
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.sensors.evidence import is_same
from ekf_localization.core.sensors.sensor import Prior, SensorKind, Update
from ekf_localization.core.sensors.verdict import (
    ACCEPTED,
    EXCLUDED,
    OUTSIDE_GATE,
    UNKNOWN_ID,
    Verdict,
    fixes_pose,
)

_IN_A_TURN = 0.1  # what a match then counts towards being taken back
_SURELY_SAME = 0.1  # metres and radians: a step this short needs no test


class Corrector:
    def __init__(self, filter_: Filter, priors: Priors, *, calibrate: bool) -> None:
        self._filter, self._priors, self._calibrate = filter_, priors, calibrate

    def corrected(
        self, state: State, kind: SensorKind, view: View, odometry: DeadReckoning
    ) -> tuple[State, Sequence[Verdict]]:
        before, health = state.track, state.health_of(view.sensor)
        assert before is not None
        others = (each for sensor, each in state.health.items() if sensor != view.sensor)
        is_confirmed = any(is_recent(each.confirmed_at, view.stamp) for each in others)
        memory = state.memories.get(view.sensor)
        prior = Prior(before, state.trusted or before, memory, is_confirmed)
        if health.exclusion or (health.is_alarmed and _has_witness(state, view)):
            return self._tested(state, kind, prior, view, odometry)

        used, left_out = self._split(view, state)
        update, slip = Update(before, [], prior.memory), state.slip
        if used:
            update, slip = self._updated(kind, prior, used, state.slip, odometry)
            is_contested = is_confirmed or slip.alarmed_at == view.stamp
            if is_contested and self._is_opposed(state, view, update.track):
                refused = [_relabelled(each, OUTSIDE_GATE) for each in update.verdicts]
                update, slip = Update(before, refused, update.memory), state.slip
        track, verdicts = update.track.without_steps(), update.verdicts
        if left_out:
            tested = kind.update(prior._replace(track=track), left_out, odometry).verdicts
            verdicts = [*verdicts, *(_relabelled(each, EXCLUDED) for each in tested)]
        after = health.after(verdicts, view.stamp, confirms=update.confirms_pose)
        state = state._replace(
            track=track,
            slip=slip,
            health={**state.health, view.sensor: after},
            memories={**state.memories, view.sensor: update.memory},
        )
        if after.matched_at == view.stamp and any(each.outcome == ACCEPTED for each in verdicts):
            state = self._after_match(state, before, view, verdicts)
            state = self._after_move(
                state, before, kind, update, is_first=health.matched_at is None
            )
        if after.has_alarm and not health.has_alarm:
            state = state._replace(search=_reopened(state.search, view.sensor, after.matched_at))
        return state, verdicts

    def _tested(
        self, state: State, kind: SensorKind, prior: Prior, view: View, odometry: DeadReckoning
    ) -> tuple[State, Sequence[Verdict]]:
        """And not used: its sensor is excluded, or is suspect while another holds the pose."""
        update = kind.update(prior._replace(is_confirmed=True), view, odometry)
        # In a turn, the error of its clock would excuse any heading.
        weight = _IN_A_TURN if timing_of(view, prior.track, odometry).is_turning else 1.0
        health = state.health_of(view.sensor)
        after = health.after(update.verdicts, view.stamp, weight=weight)
        state = state._replace(memories={**state.memories, view.sensor: update.memory})
        verdicts = [
            _relabelled(x, EXCLUDED) if health.exclusion or x.outcome == ACCEPTED else x
            for x in update.verdicts
        ]
        return state.with_health(view.sensor, after), verdicts

    def _is_opposed(self, state: State, view: View, after: FilterState) -> bool:
        """Whether it is another pose, and another sensor has nothing against the one before."""
        assert state.track is not None
        return _has_witness(state, view) and self._move(state.track, after) is not None

    def _move(self, before: FilterState, after: FilterState) -> tuple[Belief, Belief] | None:
        """The pose as expected and as found, unless they are the same answer."""
        moved = between(before.mean[:3].tolist(), after.mean[:3].tolist())
        step = between(between(before.odometer.pose, after.odometer.pose), moved)
        if math.hypot(*step) < _SURELY_SAME:
            return None
        expected, found = (self._filter.belief(each, after.odometer) for each in (before, after))
        return None if is_same(found, found._replace(pose=expected.pose)) else (expected, found)

    def _split(self, view: View, state: State) -> tuple[View | None, View | None]:
        """Its readings of the landmarks that are used, and of those that are excluded."""
        landmarks = state.health_of(view.sensor).landmarks
        excluded = [[place] for place, each in landmarks.items() if each.is_excluded]
        if not excluded:
            return view, None
        named = self._filter.landmark_map.indices_with_id
        left_out = [x for x in view.readings if x.id is not None and named(x.id) in excluded]
        used = [x for x in view.readings if x.id is None or named(x.id) not in excluded]
        one, other = (
            dataclasses.replace(view, readings=x) if x else None for x in (used, left_out)
        )
        return one, other

    def _updated(
        self, kind: SensorKind, prior: Prior, view: View, slip: SlipTest, odometry: DeadReckoning
    ) -> tuple[Update, SlipTest]:
        """If the innovations show a slip, the update is done anew, widened to reach that."""
        update = kind.update(prior, view, odometry)
        if update.overrules_odometry:
            return update, slip.after_alarm(update, view.stamp)
        after, fault = slip.tested(update, view.stamp) if update.track.steps else (slip, None)
        if fault is None:
            return update, after
        if prior.is_confirmed:  # so the fault is more likely this sensor's
            return update, slip.after_alarm(update, view.stamp)
        track = self._filter.observation(prior.track, view, odometry).prior
        error = slip.after(track.steps).signature @ fault
        update = kind.update(
            prior._replace(track=track.widened(np.outer(error, error))), view, odometry
        )
        return update, slip.after_alarm(update, view.stamp)

    def _after_match(
        self, state: State, before: FilterState, view: View, verdicts: list[Verdict]
    ) -> State:
        track, missing, separations = state.track, state.missing, state.separations
        assert track is not None
        if self._calibrate:
            missing = missing.after_match(view, track.odometer)
            separations = solution_separation.after_view(separations, verdicts, before, track)
        # One match that settles a vague pose may be false, and so may all that it has taught.
        is_lone = not fixes_pose(verdicts) and any(x.fit and x.fit.is_vague for x in verdicts)
        trusted = state.trusted if is_lone or state.is_doubted_at(view.stamp) else track
        return state._replace(
            last_match=view.stamp, trusted=trusted, missing=missing, separations=separations
        )

    def _after_move(
        self, state: State, before: FilterState, kind: SensorKind, update: Update, *, is_first: bool
    ) -> State:
        """A match that moves the pose to another is only a proposal, as likely as that move."""
        track = state.track
        assert track is not None
        if (move := self._move(before, track)) is None:
            return state
        expected, found = move
        if is_first and kind.aligns_at_once:
            state = with_start_turned(state, expected.pose, found.pose, track.odometer)
        search = state.search or Search(0.0, has_held=True, odometer=track.odometer)
        if update.overrules_odometry:  # which is what has carried the evidence here
            search = Search(search.log_prior, odometer=track.odometer)
        return state._replace(
            search=search.after_move(expected, found, track.odometer, self._priors)
        )


def _has_witness(state: State, view: View) -> bool:
    others = (each for each in state.witnesses_at(view.stamp) if each != view.sensor)
    return any(not state.health[each].doubts_at(view.stamp) for each in others)


def _relabelled(verdict: Verdict, outcome: str) -> Verdict:
    """For a reading that was tested and not used."""
    if verdict.outcome == UNKNOWN_ID:
        return verdict
    return Verdict(verdict.reading, outcome, verdict.feature, verdict.fit)


def _reopened(search: Search | None, sensor: int, matched_at: int | None) -> Search:
    """For a new alarm. What the sensor showed while it still matched may be of another place."""
    if search is None:
        return Search(log_prior=0.0)
    source = search.sources.get(sensor)
    if source and matched_at is not None and matched_at >= source.since:
        search = search.without(sensor)
    return search.reopened()
