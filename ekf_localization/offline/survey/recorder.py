"""A localizer that also keeps what it is given, for the smoother."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from ekf_localization.core.estimate import LOST, TRACKING, Estimate
from ekf_localization.core.integrity.state import ViewReport
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.pose_fix import PoseFix
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.sensors.verdict import GATHERED, Verdict
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.core.settings.parser import parse_settings


@dataclass
class Drive:
    """One stretch of a recording in which neither time jumps nor the map changes."""

    map: LandmarkMap
    odometers: list[Odometer] = field(default_factory=list)
    fixes: list[Estimate] = field(default_factory=list)  # the filter's poses while tracking
    placed_until: int = 0  # the stamp of its last pose that was not lost
    restarts: list[int] = field(default_factory=list)  # when it was given a pose, or found one
    views: list[tuple[View, Sequence[Verdict]]] = field(default_factory=list)


class Recorder(Localizer):
    """With an empty map it only keeps the views that need one, as nothing can match them."""

    def __init__(self, landmark_map: LandmarkMap, settings: Mapping[str, object] | None) -> None:
        super().__init__(landmark_map, settings)
        self.drives, self._given = [Drive(landmark_map)], dict(settings or {})
        self._timeline: object = None
        self._times_found = 0
        self.reporter.view_listeners.append(self._keep)
        self.reporter.skip_listeners.append(self._keep)

    @property
    def longest_drive(self) -> Drive:
        return max(self.drives, key=lambda each: len(each.odometers))

    @property
    def calibrated_settings(self) -> Settings:
        """With the filter's terms, as no descent would find a mount that is turned far round."""
        terms = (each for each in self.learnt if "calibration." in each.name)
        return parse_settings(self._given | {each.name: each.value for each in terms})

    def add_odometry(
        self, stamp: int, pose: Sequence[float], *, speed: float = 0.0, turn_rate: float = 0.0
    ) -> Estimate | None:
        estimate = super().add_odometry(stamp, pose, speed=speed, turn_rate=turn_rate)
        if (timeline := self._sequencer.timeline) is None:
            return estimate
        if self._timeline not in (None, timeline):
            self.drives.append(Drive(self.landmark_map))
        drive, self._timeline = self.drives[-1], timeline
        if not drive.odometers or drive.odometers[-1] is not timeline.odometry.newest:
            drive.odometers.append(timeline.odometry.newest)
        if timeline.state.times_found != self._times_found:
            self._times_found = timeline.state.times_found
            drive.restarts.append(stamp)
        if estimate is not None and estimate.status != LOST:
            drive.placed_until = stamp
            drive.fixes += [estimate] * (estimate.status == TRACKING)
        return estimate

    def set_pose(self, pose: Sequence[float], covariance: ArrayLike | None = None) -> None:
        super().set_pose(pose, covariance)
        if (stamp := self.newest_stamp) is not None:
            self.drives[-1].restarts.append(stamp + 1)

    def replace_map(self, landmark_map: LandmarkMap) -> None:
        super().replace_map(landmark_map)
        self.drives.append(Drive(landmark_map))

    def _add_view(self, view: View) -> None:
        if self.landmark_map.is_empty and not isinstance(view.readings[0], PoseFix):
            self.drives[-1].views.append((view, [Verdict(x, GATHERED) for x in view.readings]))
        else:
            super()._add_view(view)

    def _keep(self, report: ViewReport) -> None:
        if not report.health.exclusion:
            self.drives[-1].views.append((report.view, report.verdicts))
