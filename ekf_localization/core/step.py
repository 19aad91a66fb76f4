"""The algorithm: pure functions of an immutable state, which is why running them again is safe."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter.corrected import corrected
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.timing import shown_at
from ekf_localization.core.geometry import between, compose
from ekf_localization.core.integrity.correction import Corrector
from ekf_localization.core.integrity.decision import Decision
from ekf_localization.core.integrity.priors import LOG_START_POSE, Priors
from ekf_localization.core.integrity.search import Search
from ekf_localization.core.integrity.slip_test import SlipTest
from ekf_localization.core.integrity.state import State, ViewReport
from ekf_localization.core.integrity.update_policy import UpdatePolicy
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.sensors.kinds import SensorKinds
from ekf_localization.core.sensors.motion import Motion
from ekf_localization.core.sensors.sensor import SensorKind
from ekf_localization.core.sensors.verdict import (
    EXCLUDED,
    GATHERED,
    SKIPPED,
    UNKNOWN_ID,
    Verdict,
)
from ekf_localization.core.settings.definitions import Settings


class Stepper:
    def __init__(self, landmark_map: LandmarkMap, settings: Settings) -> None:
        self.filter, self.priors = Filter(landmark_map, settings), Priors(landmark_map)
        self.kinds, self._policy = SensorKinds(self.filter, settings), UpdatePolicy(settings)
        self._corrector = Corrector(self.filter, self.priors, calibrate=settings.calibrate)
        self._decision = Decision(self.filter, self.priors)

    def step(self, state: State, view: View, odometry: DeadReckoning) -> tuple[State, ViewReport]:
        now, kind, sensor = odometry.at(view.stamp), self.kinds.of(view), view.sensor
        is_excluded, last_use = state.health_of(sensor).exclusion, state.last_uses.get(sensor)
        is_calm = state.is_calm_at(view.stamp) and not is_excluded
        if kind is None or (is_calm and not self._policy.is_due(last_use, view, now)):
            verdicts = self._unused(view, SKIPPED)
            return state, ViewReport(view, verdicts, state.track, now, is_skipped=True)

        if state.has_pose:
            state, verdicts = self._corrector.corrected(state, kind, view, odometry)
            if state.health_of(sensor).matched_at == view.stamp:
                last_use = self._policy.after_match(last_use, view, now)
                state = state._replace(last_uses={**state.last_uses, sensor: last_use})
        else:  # chance matches would only drag a lost pose about, so it follows odometry alone
            verdicts = self._unused(view, EXCLUDED if is_excluded else GATHERED)

        if (search := state.search) and not is_excluded:
            seen = kind.without_unmapped(view, state.memories[sensor]) if search.has_held else view
            state = self._searched(state, search, kind, seen, odometry) if seen else state
        return state, ViewReport(view, verdicts, state.track, now, state.health_of(sensor))

    def _searched(
        self, state: State, search: Search, kind: SensorKind, view: View, odometry: DeadReckoning
    ) -> State:
        """Propose and weigh hypotheses by this view, and decide."""
        known = state.trusted or self.filter.unplaced(odometry.newest)
        shown = odometry.at(min(shown_at(view, known), view.stamp))
        # Sensors' clocks may differ, and neither the search nor the track can go back.
        last, ahead = search.odometer or shown, state.track.odometer if state.track else shown
        now = max(shown, last, ahead, key=lambda each: each.stamp)
        view = corrected(view, known, as_stated=not known.is_placed)
        view.mount = compose(between(now.pose, shown.pose), view.mount)
        search, key = search.moved(Motion.between(last, now, odometry.model), now), view.sensor
        blank = kind.evidence({k: v for k, v in state.missing.fields.items() if k == key})
        if not state.has_pose:  # so there is none for sensors to disagree about
            search, key = search.pooled(view.sensor, blank)
        tracked = None
        if state.track is not None and search.log_prior is not None:
            tracked = self.filter.belief(state.track, now)
        if weighed := search.after(view, key, blank, tracked, self.priors):
            return self._decision.after(state, weighed, view, key)
        return state._replace(search=search)

    def _unused(self, view: View, outcome: str) -> Sequence[Verdict]:
        excludes = self.filter.landmark_map.excludes
        return [Verdict(x, UNKNOWN_ID if excludes(x.id) else outcome) for x in view.readings]

    def advance(self, state: State, now: Odometer, odometry: DeadReckoning) -> State:
        """For each odometry message."""
        if state.track is None:
            return state
        track = self.filter.advance(state.track, now, odometry)
        if now.stamp >= state.missing.next_look:
            pose = self.filter.belief(track, now).pose
            missing = state.missing.after_look(pose, now.stamp, self.filter.landmark_map)
            state = state._replace(missing=missing)
        if track is state.track:
            return state
        return state._replace(track=track.without_steps(), slip=state.slip.after(track.steps))

    def begin(self, start: Belief | None, now: Odometer) -> State:
        nowhere = State(None, now.stamp, search=Search())
        return nowhere if start is None else self.placed(nowhere, start, now)

    def placed(self, state: State, belief: Belief, now: Odometer) -> State:
        """It is followed at once, and must hold against the whole map meanwhile."""
        track = self.filter.start(belief, now, state.trusted)
        state = state._replace(start_turned_by=None)
        return state.on_track(track, now.stamp, Search(LOG_START_POSE))

    def on_new_map(self, state: State, now: Odometer) -> State:
        """Drop whatever refers to the old map."""
        track, search = state.track, state.search and Search(state.search.log_prior)
        if track is not None:
            track = self.filter.start(self.filter.belief(track, now), now, track)
        health = {sensor: each.afresh() for sensor, each in state.health.items()}
        return state._replace(
            track=track, trusted=track, search=search, health=health, memories={}, slip=SlipTest()
        )

    def on_new_clock(self, state: State, stamp: int) -> State:
        """Drop whatever has a stamp of the old clock."""
        track, search = state.track, state.search and Search(state.search.log_prior)
        if track is not None:
            odometer = dataclasses.replace(track.odometer, stamp=stamp)
            track = dataclasses.replace(track, odometer=odometer)
        health = {sensor: each.afresh() for sensor, each in state.health.items()}
        return state._replace(track=track, last_match=stamp, search=search, health=health)
