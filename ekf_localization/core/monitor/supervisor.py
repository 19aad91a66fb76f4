"""Runs the tracker, and beside it the search while the pose is unknown or suspect."""

from __future__ import annotations

import dataclasses
import math

from ekf_localization.core.association.tracker import Tracker
from ekf_localization.core.association.verdict import (
    GATHERED,
    NO_MATCH,
    UNKNOWN_ID,
    Verdict,
)
from ekf_localization.core.calibration import Term
from ekf_localization.core.estimate import (
    COASTING,
    LOST,
    TRACKING,
    Belief,
    Estimate,
    pose_covariance,
    upper_triangle,
)
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.filter.timing import along_the_path
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.measurement.scan.reading import scan_in
from ekf_localization.core.measurement.terms import BEARING_OFFSET
from ekf_localization.core.monitor import confirmation, solution_separation
from ekf_localization.core.monitor.recovery import TESTED_BY, Recovery, disputing
from ekf_localization.core.monitor.scan_tracker import ScanTracker, field_for
from ekf_localization.core.monitor.state import State, ViewReport
from ekf_localization.core.monitor.tag_orientations import TagOrientations
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.relocalization.search import Search, Searcher
from ekf_localization.core.settings.definitions import Settings

_TURNED_MOUNT = 0.2  # the chance that the mount is wrong, and not the start pose
_WRONG_CLOCK = 0.2  # the chance that a suspected clock is wrong, and the wheels did not slip


class Supervisor:
    """Pure functions of an immutable state, which is why running them again is safe."""

    def __init__(self, landmark_map: LandmarkMap, settings: Settings) -> None:
        self.landmark_map, self.settings = landmark_map, settings
        self._coasting_after = round(settings.coasting_timeout * 1e9)
        self.filter = Filter(landmark_map, settings)
        self._tracker, self._searcher = Tracker(self.filter, landmark_map), Searcher(landmark_map)
        self._orientations = TagOrientations(self.filter, landmark_map)
        self._recovery = Recovery(self.filter, self._searcher)
        field = field_for(landmark_map, settings)
        self.scan_tracker = ScanTracker(self.filter, field) if field else None
        width, height = landmark_map.extent
        # Of a pose that is uniform over the map, and a metre around it.
        spread = math.sqrt((width**2 + height**2) / 12 + 1.0)
        self._anywhere = pose_covariance(spread, math.pi / math.sqrt(3))

    def begin(self, start: Belief | None, now: Odometer) -> State:
        nowhere = State(None, now.stamp, search=Search())
        return nowhere if start is None else self.placed(nowhere, start, now)

    def placed(self, state: State, belief: Belief, now: Odometer) -> State:
        state = state._replace(disputed=None)
        return state.on_track(self.filter.start(belief, now, state.trusted), now.stamp)

    def distrusted(self, state: State) -> State:
        return state._replace(search=Search(), lost=True, is_search_asked_for=True)

    def corrupted(self, state: State) -> State:
        """A faulty sensor has had a say in the pose, and in all that was learnt."""
        return state._replace(search=Search(), searched_at=None, lost=True, trusted=None)

    def recalibrated(
        self, state: State, view: View, term: Term, value: float, now: Odometer
    ) -> State:
        """Corrupted, and learning anew from this value of a term of the view's sensor."""
        starts = state.trusted.layout.starts if state.trusted else {}
        known = self.filter.unplaced(now, starts | {(view.sensor, term.name): value})
        return self.corrupted(state)._replace(trusted=known.including(view))

    def on_new_map(self, state: State, now: Odometer) -> State:
        """Drop whatever refers to the old map's landmarks."""
        track = state.track
        if track is not None:
            track = self.filter.start(self.filter.belief(track, now), now, track)
        search = None if state.search is None else Search()
        return state._replace(track=track, trusted=track, search=search, alternatives=(), lidars={})

    def on_new_clock(self, state: State, stamp: int) -> State:
        track = state.track
        if track is not None:
            odometer = dataclasses.replace(track.odometer, stamp=stamp)
            track = dataclasses.replace(track, odometer=odometer)
        return state._replace(track=track, last_match=stamp, alternatives=())

    def advance(self, state: State, now: Odometer, odometry: DeadReckoning) -> State:
        """For each odometry message."""
        if state.track is None:
            return state
        before, track = state.track, self.filter.advance(state.track, now, odometry)
        if now.stamp >= state.missing.next_look:
            pose = self.filter.belief(track, now).pose
            state = state._replace(
                missing=state.missing.after_look(pose, now.stamp, self.landmark_map)
            )
        if track is before:
            return state
        if state.alternatives:
            alternatives = tuple(
                each._replace(state=self.filter.advance(each.state, now, odometry))
                for each in state.alternatives
            )
            state = state._replace(alternatives=alternatives)
        return state._replace(track=track)

    def observe(
        self, state: State, view: View, odometry: DeadReckoning
    ) -> tuple[State, ViewReport]:
        if state.track is None or state.lost:
            # Chance matches would only drag a lost pose about, so it follows odometry alone.
            verdicts = [
                Verdict(each, UNKNOWN_ID if self.landmark_map.excludes(each.id) else GATHERED)
                for each in view.readings
            ]
        else:
            state, verdicts = self._track(state, state.track, view, odometry)
        if state.search is not None:
            state = self._recovery.observe(state, state.search, view, odometry)
        return state, ViewReport(view, verdicts, state.track, odometry.at(view.stamp))

    def estimate(
        self, state: State, now: Odometer, odom_from_base: Pose, clock_error: float = 0.0
    ) -> Estimate | None:
        """`clock_error` is how many seconds a sensor's clock is suspected of being off."""
        if state.track is None:
            return None
        pose, covariance = self.filter.belief(state.track, now)
        if state.lost:
            status, covariance = LOST, covariance + self._anywhere
        else:
            status = COASTING if now.stamp - state.last_match > self._coasting_after else TRACKING
            if state.missing.is_missing:
                covariance = covariance + state.missing.covariance(pose, now)
            if state.separations:
                covariance = covariance + solution_separation.covariance(state.separations[0], pose)
            if state.disputed and now.travel < TESTED_BY:
                covariance = covariance + _TURNED_MOUNT * pose_covariance(*state.disputed)
            if clock_error:
                variance = _WRONG_CLOCK * clock_error**2
                covariance = covariance + along_the_path(now.velocity, pose.yaw, variance)
        return Estimate(now.stamp, pose, status, upper_triangle(covariance), odom_from_base)

    def waiting_for(self, state: State) -> str | None:
        if state.search is None or (state.track is not None and not state.lost):
            return None
        return self._searcher.waiting_for(state.search)

    def hypotheses(self, state: State, now: Odometer) -> list[tuple[Belief, float]]:
        if state.search is None or state.searched_at is None:
            return []
        rivals = state.search.hypotheses_after(between(state.searched_at.pose, now.pose))
        return [(each.belief, each.probability) for each in rivals]

    def _after_first_scan(self, state: State, before: FilterState, after: FilterState) -> State:
        """A scan is sure enough to take a turned mount for a rough start heading, at one go."""
        now = after.odometer
        if now.travel >= TESTED_BY or state.disputed:
            return state
        given, matched = (self.filter.belief(each, now).pose for each in (before, after))
        is_turned = abs(between(given, matched).yaw) > BEARING_OFFSET.tolerance
        return disputing(state, given, matched) if is_turned else state

    def _track(
        self, state: State, before: FilterState, view: View, odometry: DeadReckoning
    ) -> tuple[State, list[Verdict]]:
        if scan := scan_in(view):
            if self.scan_tracker is None:  # it waited while the map was replaced
                return state, [Verdict(scan, NO_MATCH)]
            track, verdict, record, is_moot = self.scan_tracker.observe(state, scan, view, odometry)
            if not state.lidars:
                state = self._after_first_scan(state, before, track)
            state = state._replace(lidars={**state.lidars, view.sensor: record})
            if is_moot:
                return state, [verdict]
            confirmed = confirmation.Confirmed(track, [verdict], ())
        else:
            confirmed = confirmation.observe(
                self._tracker,
                before,
                state.alternatives,
                view,
                odometry,
                expects_clutter=state.cusum.expects_clutter,
            )
        track, verdicts, alternatives = confirmed
        track = self._orientations.update(track, view, verdicts, odometry)
        cusum, hits = state.cusum.after(verdicts, learn=state.search is None)
        last_match = view.stamp if hits else state.last_match
        missing, separations = state.missing, state.separations
        if hits and self.settings.calibrate:
            missing = missing.after_match(view, track.odometer)
            separations = solution_separation.after_view(separations, verdicts, before, track)
        if not cusum.level:
            trusted = next((each.state for each in alternatives if not each.features), track)
            state = state._replace(trusted=trusted, search=None, searched_at=None)
        state = state._replace(
            track=track,
            last_match=last_match,
            cusum=cusum,
            alternatives=alternatives,
            missing=missing,
            separations=separations,
        )
        if state.search is None and cusum.is_alarmed:
            state = state._replace(search=Search())
        return state, verdicts
