"""A localizer that also keeps what it is given, for the smoother."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ekf_localization.core.association.verdict import GATHERED, Verdict
from ekf_localization.core.estimate import LOST, Estimate
from ekf_localization.core.geometry import Pose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Reading, View
from ekf_localization.core.monitor.state import ViewReport
from ekf_localization.core.motion.odometer import Odometer


@dataclass
class Drive:
    """One stretch of a recording in which time does not jump."""

    odometers: list[Odometer] = field(default_factory=list)
    fixes: list[Estimate] = field(default_factory=list)  # the filter's poses that were not lost
    views: list[tuple[View, Sequence[Verdict]]] = field(default_factory=list)


class Recorder(Localizer):
    """With an empty map it only keeps the views, as there is nothing to match them with."""

    def __init__(self, landmark_map: LandmarkMap, settings: Mapping[str, object] | None) -> None:
        super().__init__(landmark_map, settings)
        self.drives = [Drive()]
        self._timeline: object = None
        self.reporter.view_listeners.append(self._keep)

    @property
    def longest_drive(self) -> Drive:
        return max(self.drives, key=lambda each: len(each.odometers))

    def add_odometry(
        self, stamp: int, pose: Sequence[float], *, speed: float = 0.0, turn_rate: float = 0.0
    ) -> Estimate | None:
        estimate = super().add_odometry(stamp, pose, speed=speed, turn_rate=turn_rate)
        if (timeline := self._sequencer.timeline) is None:
            return estimate
        if self._timeline not in (None, timeline):
            self.drives.append(Drive())
        drive, self._timeline = self.drives[-1], timeline
        if not drive.odometers or drive.odometers[-1] is not timeline.odometry.newest:
            drive.odometers.append(timeline.odometry.newest)
        if estimate is not None and estimate.status != LOST:
            drive.fixes.append(estimate)
        return estimate

    def add_readings(
        self, stamp: int, readings: Sequence[Reading], mount: Pose, sensor: int
    ) -> None:
        if not self.landmark_map.is_empty:
            super().add_readings(stamp, readings, mount, sensor)
        elif readings:
            verdicts = [Verdict(each, GATHERED) for each in readings]
            self.drives[-1].views.append((View(int(stamp), sensor, mount, readings), verdicts))

    def _keep(self, report: ViewReport) -> None:
        self.drives[-1].views.append((report.view, report.verdicts))
