"""The one object behind the node, replay and simulation. It takes inputs in any order."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from ekf_localization.core.arrays import Points
from ekf_localization.core.errors import SettingsError
from ekf_localization.core.estimate import Belief, Estimate
from ekf_localization.core.filter.learnt import Learnt, describe
from ekf_localization.core.filter.timing import stamp_error_of
from ekf_localization.core.geometry import ORIGIN, Pose
from ekf_localization.core.history.odometry_guard import OdometrySample, is_sane
from ekf_localization.core.history.sequencer import Sequencer
from ekf_localization.core.history.timeline import Timeline
from ekf_localization.core.integrity.diagnosis.diagnoser import Diagnoser
from ekf_localization.core.integrity.diagnosis.tag_axes_test import TagAxesTest
from ekf_localization.core.integrity.health_report import HealthReport
from ekf_localization.core.integrity.output import Output, rivals_of, waiting_for
from ekf_localization.core.integrity.repeats import RepeatTest
from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.core.integrity.search import Search
from ekf_localization.core.integrity.start_pose import configured_belief, given_belief
from ekf_localization.core.integrity.state import State, ViewReport
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.clutter import without_clutter
from ekf_localization.core.measurement.detection import (
    MAX_DETECTIONS,
    MOST_READINGS,
    Detection,
    reading_of,
    without_surplus,
)
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.pole import PoleReading
from ekf_localization.core.measurement.reading import MAX_RANGE, Reading, View
from ekf_localization.core.measurement.scan.reading import ScanReading
from ekf_localization.core.measurement.scan_features import ScanFeatures
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.core.settings.parser import explain_unknown, parse_settings
from ekf_localization.core.step import Stepper


class Localizer:
    """Estimates a robot's pose in a map from odometry and detections.

    `settings` holds the node's parameters by name. Stamps are integer nanoseconds. Bad
    odometry and detections are dropped and counted in `counts`; they raise nothing.
    """

    def __init__(
        self, landmark_map: LandmarkMap, settings: Mapping[str, object] | Settings | None = None
    ) -> None:
        if not isinstance(settings, Settings):
            for explanation in explain_unknown(settings or {}).values():
                raise SettingsError(explanation)
            settings = parse_settings(settings or {})
        self.reporter = Reporter()
        self._estimate: Estimate | None = None
        self._estimated: State | None = None
        self._estimated_at: Odometer | None = None
        self._configure(landmark_map, settings)
        self._tag_axes = TagAxesTest(self.reporter, landmark_map, settings)
        self.reporter.view_listeners.append(self._test_tag_axes)
        self.reporter.skip_listeners.append(self._test_tag_axes)
        self.health = HealthReport(self.reporter, landmark_map, settings)
        self.reporter.view_listeners.append(self.health.observe)
        self._repeats: dict[int, RepeatTest] = defaultdict(RepeatTest)
        self._diagnoser = Diagnoser(self.reporter, self._stepper.filter, settings)
        self._diagnosed: Timeline | None = None
        start = configured_belief(settings)
        self._sequencer = Sequencer(self.reporter, self._stepper, settings, start)

    def add_odometry(
        self, stamp: int, pose: Sequence[float], *, speed: float = 0.0, turn_rate: float = 0.0
    ) -> Estimate | None:
        """Take the odometry's (x, y, yaw). Only the `velocity` model reads the two rates.

        Returns the estimate at `stamp`: None if the pose is not known yet, or if this
        odometry was dropped.
        """
        sample = OdometrySample(int(stamp), _in_floats(pose), float(speed), float(turn_rate))
        if not is_sane(sample, self.settings):
            self.reporter.drop("odometry_invalid", f"dropped odometry that is absurd: {sample}")
            return None
        is_used = self._sequencer.add_odometry(sample)
        if self._diagnosed is not self._sequencer.timeline:
            self._diagnosed = self._sequencer.timeline
            self._diagnoser = Diagnoser(self.reporter, self._stepper.filter, self.settings)
        return self.estimate if is_used else None

    def add_detections(
        self,
        stamp: int,
        detections: Sequence[Detection],
        *,
        mount: Sequence[float] = ORIGIN,
        height: float = 0.0,
        detector: str = "",
    ) -> None:
        """Take what a sensor at `mount`, (x, y, yaw) on the robot, saw at `stamp`.

        `height` matters only to a range-only sensor in a map that gives `z`. `detector` is
        one of the names in the setting `detectors`; empty means the first.
        """
        if detector not in self._detector_places:
            raise SettingsError(f"the setting `detectors` does not list {detector!r}")
        if len(detections) > MAX_DETECTIONS:
            text = f"dropped {len(detections)} detections at once; the limit is {MAX_DETECTIONS}"
            self.reporter.drop("too_many_detections", text)
            return
        place = self._detector_places[detector]
        source, base_from_sensor = self.settings.detectors[place], _in_floats(mount)
        mounted = _is_on_a_robot(base_from_sensor, height)
        readings = []
        for detection in detections:
            reading = (
                reading_of(detection, source, height, base_from_sensor.yaw) if mounted else None
            )
            if reading is None:
                self.reporter.drop("invalid", f"dropped {detection!s:.200}: not a usable reading")
            else:
                readings.append(reading)
        self._tag_axes.exclude(readings, place)
        if self._tag_axes.take_refutation():
            self.relocalize()
        self.add_readings(stamp, self._worth_pairing(readings, place), base_from_sensor, place)

    def set_pose(self, pose: Sequence[float], covariance: ArrayLike | None = None) -> None:
        """Say where the robot is now: (x, y, yaw), and optionally its 3×3 covariance."""
        belief = given_belief(Pose(*pose), covariance, self.settings)
        timeline = self._sequencer.timeline
        if timeline is None:
            self._sequencer.start = belief
        else:
            now = timeline.odometry.newest
            timeline.rewrite(self._stepper.placed(timeline.state, belief, now))

    def relocalize(self) -> None:
        """Distrust the pose and search the whole map."""
        timeline = self._sequencer.timeline
        if timeline is None:
            self._sequencer.start = None
        else:
            timeline.rewrite(timeline.state.as_lost(Search()))

    @property
    def estimate(self) -> Estimate | None:
        """The estimate at the newest odometry, from the detections so far."""
        timeline, guard = self._sequencer.timeline, self._sequencer.guard
        if timeline is None or guard is None:
            return None
        state, now = timeline.state, timeline.odometry.newest
        if state is not self._estimated or now is not self._estimated_at:
            self._estimated, self._estimated_at = state, now
            self._estimate = self._output.estimate(state, now, guard.last.pose)
        return self._estimate

    @property
    def waiting_for(self) -> str | None:
        """Why there is no pose to trust, in a sentence; None if there is one."""
        timeline = self._sequencer.timeline
        if timeline is None:
            return "waiting for odometry"
        reason = waiting_for(timeline.state, has_outside_poses=bool(self.settings.pose_topics))
        return reason and next(iter(self._diagnoser.excluded.values()), reason)

    @property
    def counts(self) -> Mapping[str, int]:
        """How many detections and messages were used or dropped, by reason."""
        return self.reporter.counts.copy()

    # What follows serves this package's own node and replay, and is not public.

    @property
    def newest_stamp(self) -> int | None:
        timeline = self._sequencer.timeline
        return None if timeline is None else timeline.now

    @property
    def start_belief(self) -> Belief | None:
        """The pose that the first odometry will be given."""
        return self._sequencer.start

    @property
    def hypotheses(self) -> list[tuple[Belief, float]]:
        """The poses that the search still weighs, each with its probability."""
        timeline = self._sequencer.timeline
        if timeline is None:
            return []
        return rivals_of(timeline.state, timeline.odometry.newest)

    @property
    def learnt(self) -> list[Learnt]:
        """The calibration and the noise, as of the last pose that was above suspicion."""
        timeline = self._sequencer.timeline
        if timeline is None or timeline.state.trusted is None:
            return []
        return describe(timeline.state.trusted, self.settings, timeline.odometry.jitter.stamp_sigma)

    def add_readings(
        self, stamp: int, readings: Sequence[Reading], mount: Pose, sensor: int
    ) -> None:
        """Take readings of any model, from the sensor at this place in `Settings.sensors`."""
        if readings and not self.is_stale(sensor, stamp, readings):
            self._add_view(View(int(stamp), sensor, mount, readings))

    def is_stale(self, sensor: int, stamp: int, content: Sequence[Reading] | bytes) -> bool:
        """Whether it only repeats what the sensor showed elsewhere, and has been counted so."""
        if (timeline := self._sequencer.timeline) is None:
            return False
        first = None if isinstance(content, bytes) else content[0]
        sees_turns = first is None or len(first.rows) > 1 or bool(first.angles)
        test, pose = self._repeats[sensor], timeline.odometry.at(int(stamp)).pose
        if is_stale := test.is_stale(first and first.id, content, pose, sees_turns=sees_turns):
            self.reporter.counts["repeated"] += len(content) if first else 1
        self.health.note_frozen(sensor, is_frozen=test.is_frozen)
        return is_stale

    def add_scan(self, stamp: int, features: ScanFeatures, mount: Pose, lidar: int = 0) -> None:
        settings = self.settings
        made: list[Reading | None] = [
            *(WallReading.of(each, settings.wall_sigma) for each in features.segments),
            *(PoleReading.of(each, settings.lidars[lidar]) for each in features.poles),
        ]
        mounted = _is_on_a_robot(mount)
        readings = tuple(each for each in made if each is not None and mounted)
        if len(readings) < len(made):
            self.reporter.drop(
                "invalid", "dropped part of a scan: not finite", len(made) - len(readings)
            )
        if readings:
            self._add_view(View(int(stamp), len(settings.detectors) + lidar, mount, readings))

    @property
    def matches_raw_scans(self) -> bool:
        return self._stepper.kinds.scans is not None

    def add_raw_scan(self, stamp: int, points: Points, mount: Pose, lidar: int = 0) -> None:
        """One with too few points is passed over, as one with no feature is."""
        if not _is_on_a_robot(mount):
            self.reporter.drop("invalid", "dropped a scan: its mount is not finite")
        elif reading := ScanReading.of(points):
            self._add_view(
                View(int(stamp), len(self.settings.detectors) + lidar, mount, (reading,))
            )

    def lidar_stamp_error(self, lidar: int) -> float:
        """By how many seconds its stamps are late, as far as that has been learnt."""
        trusted = self._sequencer.timeline and self._sequencer.timeline.state.trusted
        return stamp_error_of(len(self.settings.detectors) + lidar, trusted) if trusted else 0.0

    def note_tag_axes(self, detector: str, axes: str) -> None:
        """Those that its messages were read with, so that a warning can name the right ones."""
        self._tag_axes.assumed[detector] = axes

    def widen_at_next_odometry(self) -> None:
        """Its motion is a guess that bridges a jump, so the pose widens as for any jump."""
        self._sequencer.next_is_guess = True

    def reconfigure(self, settings: Settings) -> None:
        """Take new values of the settings that may change while running."""
        self._configure(self.landmark_map, settings)
        self._sequencer.configure(self._stepper, settings)
        self._diagnoser.filter, self._diagnoser.settings = self._stepper.filter, settings

    def replace_map(self, landmark_map: LandmarkMap) -> None:
        self.landmark_map = landmark_map
        self._tag_axes = TagAxesTest(self.reporter, landmark_map, self.settings)
        self.health.change_map(landmark_map)
        self.reconfigure(self.settings)
        if timeline := self._sequencer.timeline:
            timeline.rewrite(self._stepper.on_new_map(timeline.state, timeline.odometry.newest))

    def _add_view(self, view: View) -> None:
        if timeline := self._sequencer.timeline:
            state = self._diagnoser.observe(view, timeline.state, timeline.odometry)
            if state is not timeline.state:
                timeline.rewrite(state)
            self._sequencer.unseen_motion = (
                self._diagnoser.take_slip() or self._sequencer.unseen_motion
            )
        self._sequencer.add_view(view)

    def _test_tag_axes(self, report: ViewReport) -> None:
        self._tag_axes.observe(report)

    def _worth_pairing(self, readings: list[PointReading], place: int) -> list[PointReading]:
        count, named = len(readings), self.landmark_map.indices_with_id
        if place in self._read_ids or any(each.id and named(each.id) for each in readings):
            self._read_ids.add(place)
            readings = without_clutter(readings, self.landmark_map)
        if len(readings) < count:
            text = f"used only the detections with ids, among {count - len(readings)} without"
            self.reporter.drop("surplus", text, count - len(readings))
        if (count := len(readings)) > MOST_READINGS:
            readings = without_surplus(readings, self.landmark_map)
            if len(readings) < count:
                text = f"used only the best {MOST_READINGS} of {count} detections in one message"
                self.reporter.drop("surplus", text, count - len(readings))
        return readings

    def _configure(self, landmark_map: LandmarkMap, settings: Settings) -> None:
        self.landmark_map, self.settings = landmark_map, settings
        self._estimated = None
        self._read_ids: set[int] = set()  # the detectors that have named a landmark of this map
        self._stepper = Stepper(landmark_map, settings)
        self._output = Output(self._stepper.filter, self._stepper.priors, settings)
        self._detector_places = {"": 0} | {
            detector.name: place for place, detector in enumerate(settings.detectors)
        }


def _in_floats(pose: Sequence[float]) -> Pose:
    x, y, yaw = pose if isinstance(pose, Pose) else Pose(*pose)
    return Pose(float(x), float(y), float(yaw))


def _is_on_a_robot(mount: Pose, height: float = 0.0) -> bool:
    """False for NaN too."""
    return math.hypot(mount.x, mount.y, mount.yaw, height) <= MAX_RANGE
