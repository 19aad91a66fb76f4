"""What a search's findings mean for the pose: keep it, give it up, or replace it."""

from __future__ import annotations

import math

from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.filter.corrected import corrected
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.timing import shown_at
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.monitor.state import State
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.odometer import Increment, Odometer
from ekf_localization.core.relocalization.finding import Finding
from ekf_localization.core.relocalization.motion import Motion
from ekf_localization.core.relocalization.posterior import SLIP
from ekf_localization.core.relocalization.search import Search, Searcher

# Being gated out for this long is being lost, even with no better pose on offer.
_PATIENCE = 1_000_000_000
# A pose from the search leaves out errors that all readings share, such as their stamps'.
_SEARCH_MARGIN = pose_covariance(0.05, 0.05)
TESTED_BY = 1.0  # metres and radians of travel, within which a turned mount shows
_ON_SPOT = 1.0  # metres: as far as turning about its sensor moves a robot


class Recovery:
    def __init__(self, filter_: Filter, searcher: Searcher) -> None:
        self._filter, self._searcher = filter_, searcher

    def observe(self, state: State, search: Search, view: View, odometry: DeadReckoning) -> State:
        known = state.trusted or self._filter.unplaced(odometry.newest)
        now, track = odometry.at(min(shown_at(view, known), view.stamp)), state.track
        tracked = None
        if track is not None and not state.is_search_asked_for:
            tracked = self._filter.belief(track, now)
            if state.lost:  # so it is no surer than that
                tracked = tracked._replace(covariance=tracked.covariance + SLIP)
        last = state.searched_at or now
        now = max(now, last, key=lambda each: each.stamp)  # sensors' clocks may differ
        search, finding = self._searcher.observe(
            search,
            corrected(view, known, as_stated=not known.is_placed),
            _motion(last, now, odometry),
            tracked,
        )
        state = state._replace(search=search, searched_at=now)
        if finding.winner is None:
            is_lost = track is not None and _is_refuted(state, finding, view.stamp)
            return state._replace(lost=state.lost or is_lost)
        if track is not None and not state.lost:
            if not finding.is_tracked:
                # Users hear that the pose is lost before it jumps, and the next view must agree.
                return state._replace(lost=True)
            if state.last_match == view.stamp:
                cusum = state.cusum.after_false_alarm()
                return state._replace(search=None, searched_at=None, cusum=cusum)
        pose, covariance = finding.winner
        found = Belief(pose, covariance + _SEARCH_MARGIN)
        state = state._replace(times_found=state.times_found + (not finding.is_tracked))
        if tracked and now.travel < TESTED_BY and not state.disputed:
            state = disputing(state, tracked.pose, pose)
        return state.on_track(self._filter.start(found, now, state.trusted, view), view.stamp)


def disputing(state: State, given: Pose, found: Pose) -> State:
    """Only motion can tell a wrong start heading from a sensor that is turned on its mount."""
    x, y, turn = between(given, found)
    shift = math.hypot(x, y)
    return state._replace(disputed=(shift, turn)) if shift < _ON_SPOT else state


def _is_refuted(state: State, finding: Finding, stamp: int) -> bool:
    gated_out = state.cusum.is_saturated and stamp - state.last_match > _PATIENCE
    return finding.refuted or (gated_out and finding.contradicted)


def _motion(start: Odometer, end: Odometer, odometry: DeadReckoning) -> Motion:
    increment = Increment(start, end)
    forward, sideways, turn = (odometry.model.noise_directions**2 @ increment.variances).tolist()
    return Motion(
        increment.displacement, increment.distance, increment.turned, (forward + sideways) / 2, turn
    )
