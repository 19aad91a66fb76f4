"""What a state means to users: the estimate with its status, or why there is none."""

from __future__ import annotations

from ekf_localization.core.estimate import (
    COASTING,
    LOST,
    TRACKING,
    Belief,
    Estimate,
    upper_triangle,
)
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.integrity.faults import Faults
from ekf_localization.core.integrity.priors import Priors
from ekf_localization.core.integrity.state import State
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.sensors.motion import Motion
from ekf_localization.core.settings.definitions import Settings

_WORTH_NAMING = 0.001  # the probability of a pose, which in a lattice has hundreds of equals


class Output:
    def __init__(self, filter_: Filter, priors: Priors, settings: Settings) -> None:
        self._filter, self._anywhere = filter_, priors.anywhere
        self._coasting_after = round(settings.coasting_timeout * 1e9)
        self._faults: Faults | None = None  # of the state last asked about

    def estimate(self, state: State, now: Odometer, odom_from_base: Pose) -> Estimate | None:
        if state.track is None:
            return None
        belief, faults = self._filter.belief(state.track, now), self._faults
        if state.lost:
            status, covariance = LOST, belief.covariance + self._anywhere
        else:
            if faults is None or faults.state is not state:
                faults = self._faults = Faults(state, self._anywhere)
            status = COASTING if now.stamp - state.last_match > self._coasting_after else TRACKING
            covariance = faults.widened(belief, now)
        return Estimate(now.stamp, belief.pose, status, upper_triangle(covariance), odom_from_base)


def waiting_for(state: State, *, has_outside_poses: bool) -> str | None:
    if state.search is None or state.has_pose:
        return None
    rivals = sum(each.probability > _WORTH_NAMING for each in state.search.rivals)
    reasons = [each.evidence.waiting_for(rivals) for each in state.search.sources.values()]
    if not reasons:
        wanted = "a detection of something that is in the map"
        return f"waiting for {'a pose on pose_topics' if has_outside_poses else wanted}"
    if None not in reasons:
        return reasons[0]
    return (
        f"unsure: {rivals} poses fit what has been seen; drive on to where the map differs, or "
        "give a start pose"
    )


def rivals_of(state: State, now: Odometer) -> list[tuple[Belief, float]]:
    """Those that could still win, each with its probability."""
    search = state.search
    if search is None or search.odometer is None or (state.has_pose and not search.doubts_tracked):
        return []
    motion = Motion(between(search.odometer.pose, now.pose))
    return [(each.moved(motion).belief, each.probability) for each in search.rivals]
