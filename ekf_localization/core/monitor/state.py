"""The state that the supervisor works on, and its report on one view."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ekf_localization.core.association.verdict import Verdict
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.geometry import Pose, between, compose
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.monitor.confirmation import Alternative
from ekf_localization.core.monitor.cusum import Cusum
from ekf_localization.core.monitor.lidar_record import LidarRecord
from ekf_localization.core.monitor.missing_landmarks import MissingLandmarks
from ekf_localization.core.monitor.solution_separation import Separation
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.relocalization.search import Search


class State(NamedTuple):
    """Everything that a rewind has to restore."""

    track: FilterState | None  # None until a pose is known
    last_match: int
    # The last track that was above suspicion, for what it had learnt.
    trusted: FilterState | None = None
    cusum: Cusum = Cusum()
    alternatives: tuple[Alternative, ...] = ()
    missing: MissingLandmarks = MissingLandmarks()
    separations: tuple[Separation, ...] = ()
    times_found: int = 0
    search: Search | None = None
    searched_at: Odometer | None = None  # the search's last view
    lost: bool = False
    # A search that the user asked for gives the old pose no credit.
    is_search_asked_for: bool = False
    # By how many metres and radians a sensor turned the start pose, before the robot had moved.
    disputed: tuple[float, float] | None = None
    lidars: Mapping[int, LidarRecord] = {}  # by sensor

    def on_track(self, track: FilterState, stamp: int) -> State:
        """Trusting this new track, with the search over."""
        return State(
            track,
            stamp,
            track,
            self.cusum.cleared(),
            missing=MissingLandmarks(self.missing.fields, episodes=self.missing.episodes),
            times_found=self.times_found,
            disputed=self.disputed,
        )


@dataclass(slots=True)
class ViewReport:
    """Given once for each view: a rewind does not give it again."""

    view: View
    verdicts: Sequence[Verdict]
    track: FilterState | None  # after the update
    odometer: Odometer  # at the view's stamp

    @property
    def sensor_pose(self) -> Pose | None:
        """In the map, well enough to draw by."""
        if self.track is None:
            return None
        moved = between(self.track.odometer.pose, self.odometer.pose)
        x, y, yaw = compose(Pose(*self.track.mean[:3].tolist()), moved)
        crab = self.track.layout.values(self.track.mean)[self.track.layout.crab]
        return compose((x, y, yaw - crab), self.view.mount)
