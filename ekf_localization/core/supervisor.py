"""Runs the tracker, and beside it the search while the pose is unknown or in doubt."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ekf_localization.core import candidates
from ekf_localization.core.association import Associator
from ekf_localization.core.belief import Belief, added, diagonal
from ekf_localization.core.calibration.filter import CalibratingFilter
from ekf_localization.core.estimate import COASTING, LOST, TRACKING, Estimate
from ekf_localization.core.estimator import Estimator, PoseFilter
from ekf_localization.core.fallback import Fallback, is_bold
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.detection import View
from ekf_localization.core.motion.step import Step
from ekf_localization.core.recovery import Recovery
from ekf_localization.core.relocalization.searcher import Search, Searcher
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.core.situation import Situation
from ekf_localization.core.tuples import maker
from ekf_localization.core.verdict import GATHERED, UNKNOWN_ID, Review, Verdict

_situation, _review = maker(Situation), maker(Review)


class Supervisor:
    def __init__(self, landmark_map: LandmarkMap, settings: Settings) -> None:
        self._map = landmark_map
        self._coasting_after = round(settings.coasting_timeout * 1e9)
        associator = Associator(landmark_map, settings.gate_probability)
        self.estimator: Estimator[Any] = (
            CalibratingFilter(associator, settings)
            if settings.calibrate or settings.estimator != "ekf"
            else PoseFilter(associator)
        )
        self._searcher = Searcher(associator)
        self._recovery = Recovery(self.estimator, self._searcher)
        width, height = landmark_map.extent
        spread = math.sqrt((width**2 + height**2) / 12 + 1.0)
        self._anywhere = diagonal(spread, math.pi / math.sqrt(3))

    def begin(self, start: Belief | None, stamp: int) -> Situation:
        nowhere = Situation(None, stamp, search=Search())
        return nowhere if start is None else self.placed(nowhere, start, stamp)

    def placed(self, situation: Situation, belief: Belief, stamp: int) -> Situation:
        track = self.estimator.start(belief, situation.trusted, found=False)
        return situation.on_track(track, stamp)

    def distrusted(self, situation: Situation) -> Situation:
        return situation._replace(search=Search(), lost=True, disowned=True)

    def on_new_map(self, situation: Situation) -> Situation:
        """Drop whatever refers to the old map's landmarks."""
        track = situation.track
        if track is not None:
            track = self.estimator.start(self.estimator.belief(track), track, found=True)
        search = None if situation.search is None else Search()
        return situation._replace(track=track, trusted=track, search=search, fallback=None)

    def rebased(self, situation: Situation, stamp: int) -> Situation:
        """The same situation on a clock that has been set."""
        track = situation.track and self.estimator.on_new_clock(situation.track)
        return situation._replace(track=track, last_match=stamp, fallback=None)

    def advance(self, state: Situation, steps: Sequence[Step]) -> Situation:
        track, last_match, doubt, search, fallback, lost, disowned, trusted, found = state
        if track is not None:
            track = self.estimator.predict(track, steps)
        if search is not None:
            search = self._searcher.advance(search, steps)
        if fallback is not None:
            fallback = Fallback(self.estimator.predict(fallback.track, steps), fallback.backers)
        return _situation(
            (track, last_match, doubt, search, fallback, lost, disowned, trusted, found)
        )

    def observe(self, state: Situation, view: View) -> tuple[Situation, Review]:
        if state.track is None or state.lost:
            # Chance matches would only drag a lost pose about, so it follows odometry alone.
            verdicts = tuple(
                Verdict(each, UNKNOWN_ID if candidates.is_foreign(each, self._map) else GATHERED)
                for each in view.readings
            )
        else:
            state, verdicts = self._track(state, view)
        if state.search is not None:
            state = self._recovery.observe(state, state.search, view)
        pose = None if state.track is None else self.estimator.pose(state.track)
        return state, _review((view.stamp - view.delay, view.detector, pose, verdicts))

    def estimate(self, situation: Situation, stamp: int, odom_from_base: Pose) -> Estimate | None:
        if situation.track is None:
            return None
        pose, covariance = self.estimator.belief(situation.track)
        if situation.lost:
            status, covariance = LOST, added(covariance, self._anywhere)
        else:
            status = COASTING if stamp - situation.last_match > self._coasting_after else TRACKING
        return Estimate(stamp, pose, status, covariance, odom_from_base)

    def waiting_for(self, situation: Situation) -> str | None:
        if situation.search is None or (situation.track is not None and not situation.lost):
            return None
        return self._searcher.waiting_for(situation.search)

    def rivals(self, situation: Situation) -> list[tuple[Belief, float]]:
        hypotheses = () if situation.search is None else situation.search.hypotheses
        return [(each.belief, each.probability) for each in hypotheses]

    def _track(self, state: Situation, view: View) -> tuple[Situation, tuple[Verdict, ...]]:
        track, verdicts = self.estimator.observe(state.track, view)
        search, doubt, fallback = state.search, state.doubt, state.fallback
        if doubt.expects_clutter:
            probation, track, verdicts = doubt.probation.vetted(
                self.estimator, view, state.track, (track, verdicts)
            )
            doubt = doubt._replace(probation=probation)
        doubt, hits = doubt.after(verdicts, learn=search is None)
        if hits:
            fallback = Fallback(state.track) if hits == 1 and is_bold(verdicts) else None
        elif fallback and (fallback := fallback.after(self.estimator, view)).prevails:
            return self._track(state._replace(track=fallback.track, fallback=None), view)
        if not doubt.level:
            search = None
        elif search is None and doubt.is_raised:
            search = Search()
        last_match = view.stamp if hits else state.last_match
        trusted = state.trusted if doubt.level else fallback.track if fallback else track
        after = _situation(
            (track, last_match, doubt, search, fallback, False, False, trusted, state.times_found)
        )
        return after, verdicts
