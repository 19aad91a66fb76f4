"""The one object behind the node, replay and simulation. It takes inputs in any order."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from numpy.typing import ArrayLike

from ekf_localization.core.belief import Belief
from ekf_localization.core.calibration.learnt import Learnt
from ekf_localization.core.detection import MAX_DETECTIONS, MAX_RANGE, Detection, View, reading_of
from ekf_localization.core.errors import SettingsError
from ekf_localization.core.estimate import Estimate
from ekf_localization.core.geometry import ORIGIN, Pose
from ekf_localization.core.journal import Journal
from ekf_localization.core.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.motion.registry import MOTION_MODELS
from ekf_localization.core.motion.steadier import Steadier
from ekf_localization.core.motion.step import Step
from ekf_localization.core.odometry_guard import OdometryGuard, OdometrySample, Timing, is_sane
from ekf_localization.core.scan_features import ScanFeatures
from ekf_localization.core.scan_readings import pole_reading, wall_reading
from ekf_localization.core.settings import Settings
from ekf_localization.core.settings_parser import explain_unknown, parse_settings
from ekf_localization.core.situation import Situation
from ekf_localization.core.start_pose import configured_belief, given_belief
from ekf_localization.core.supervisor import Supervisor
from ekf_localization.core.timeline import Timeline
from ekf_localization.core.view_queue import ViewQueue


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
        self.journal = Journal()
        self._queue = ViewQueue(self.journal)
        self._start = configured_belief(settings)
        self._guard: OdometryGuard | None = None
        self._steadier = Steadier()
        self._timeline: Timeline[Situation] | None = None
        self._estimate: Estimate | None = None
        self._estimated: Situation | None = None  # what `_estimate` was worked out from
        self._next_is_guess = False
        self._configure(landmark_map, settings)

    def add_odometry(
        self, stamp: int, pose: Sequence[float], *, speed: float = 0.0, turn_rate: float = 0.0
    ) -> Estimate | None:
        """Take the odometry's (x, y, yaw). Only the `velocity` model reads the two rates.

        Returns the estimate at `stamp`: None if the pose is not known yet, or if this
        odometry was dropped.
        """
        sample = OdometrySample(int(stamp), Pose(*map(float, pose)), float(speed), float(turn_rate))
        if not is_sane(sample, self.settings):
            self.journal.drop("odometry_invalid", f"dropped odometry that is absurd: {sample}")
            return None
        guard = self._guard
        if guard is None:
            self._begin(sample, self._supervisor.begin(self._start, sample.stamp))
            return self.estimate
        timing = guard.timing_of(sample, self.settings)
        if timing is Timing.STRAY:
            offset = (sample.stamp - guard.last.stamp) / 1e9
            text = f"skipped odometry stamped {offset:+.3f} s from the one before"
            self.journal.drop("odometry_out_of_order", text)
            return None
        if timing is not Timing.NEXT:
            self._change_timeline(timing, guard, sample)
        if timing is not Timing.RESTART:
            self._move(sample)
        return self.estimate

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
            self.journal.drop("too_many_detections", text)
            return
        place = self._detector_places[detector]
        source, base_from_sensor = self.settings.detectors[place], Pose(*map(float, mount))
        mounted = all(abs(value) <= MAX_RANGE for value in (*base_from_sensor, height))
        readings = []
        for detection in detections:
            reading = reading_of(detection, source, base_from_sensor, height) if mounted else None
            if reading is None:
                self.journal.drop("invalid", f"dropped {detection!s:.200}: not a usable reading")
            else:
                readings.append(reading)
        if readings:
            self._take(View(int(stamp), place, tuple(readings)))

    def set_pose(self, pose: Sequence[float], covariance: ArrayLike | None = None) -> None:
        """Say where the robot is now: (x, y, yaw), and optionally its 3×3 covariance."""
        belief = given_belief(Pose(*pose), covariance, self.settings)
        if self._timeline is None:
            self._start = belief
        else:
            stamp = self._timeline.now
            self._rewrite(lambda situation: self._supervisor.placed(situation, belief, stamp))

    def relocalize(self) -> None:
        """Distrust the pose and search the whole map."""
        if self._timeline is None:
            self._start = None
        self._rewrite(self._supervisor.distrusted)

    @property
    def estimate(self) -> Estimate | None:
        """The estimate at the newest odometry, with every detection so far."""
        if self._timeline is None or self._guard is None:
            return None
        situation, last = self._timeline.state, self._guard.last
        if situation is not self._estimated:
            belief, self._estimated = self._supervisor.belief(situation), situation
            status = self._supervisor.status(situation, last.stamp)
            self._estimate = belief and Estimate(
                last.stamp, belief[0], status, belief[1], last.pose
            )
        return self._estimate

    @property
    def waiting_for(self) -> str | None:
        """Why there is no pose to trust, in a sentence; None if there is one."""
        if self._timeline is None:
            return "waiting for odometry"
        return self._supervisor.waiting_for(self._timeline.state)

    @property
    def counts(self) -> Mapping[str, int]:
        """How many detections and messages were used or dropped, by reason."""
        return self.journal.counts.copy()

    # What follows serves this package's own node and replay, and is not public.

    @property
    def newest_stamp(self) -> int | None:
        return None if self._guard is None else self._guard.last.stamp

    @property
    def start_belief(self) -> Belief | None:
        """The pose that the first odometry will be given."""
        return self._start

    @property
    def hypotheses(self) -> list[tuple[Belief, float]]:
        """The poses that the search still weighs, each with its probability."""
        return [] if self._timeline is None else self._supervisor.rivals(self._timeline.state)

    @property
    def learnt(self) -> list[Learnt]:
        """The calibration and the noise, as of the last pose that was above suspicion."""
        trusted = self._timeline and self._timeline.state.trusted
        return (
            []
            if trusted is None
            else self._supervisor.estimator.learnt(trusted, self._steadier.time_blur)
        )

    def add_scan(self, stamp: int, features: ScanFeatures, mount: Pose) -> None:
        settings = self.settings
        made: list[Reading | None] = [
            *(wall_reading(each, mount, settings.wall_sigma) for each in features.segments),
            *(pole_reading(each, mount, settings.scanner) for each in features.poles),
        ]
        mounted = all(abs(value) <= MAX_RANGE for value in mount)
        readings = tuple(each for each in made if each is not None and mounted)
        if len(readings) < len(made):
            self.journal.drop(
                "invalid", "dropped part of a scan: not finite", len(made) - len(readings)
            )
        if readings:
            self._take(View(int(stamp), len(settings.detectors), readings))

    def doubt_next_odometry(self) -> None:
        """Its motion is a guess that bridges a jump, so the pose widens as for any jump."""
        self._next_is_guess = True

    def reconfigure(self, settings: Settings) -> None:
        """Take new values of the settings that may change while running."""
        self._configure(self.landmark_map, settings)

    def replace_map(self, landmark_map: LandmarkMap) -> None:
        self._configure(landmark_map, self.settings)
        self._rewrite(self._supervisor.on_new_map)

    def _configure(self, landmark_map: LandmarkMap, settings: Settings) -> None:
        self.landmark_map, self.settings = landmark_map, settings
        self._estimated = None
        self._motion = MOTION_MODELS[settings.motion_model](settings)
        self._supervisor = Supervisor(landmark_map, settings)
        self._detector_places = {"": 0} | {
            detector.name: place for place, detector in enumerate(settings.detectors)
        }
        if self._timeline is not None:
            self._timeline.process = self._supervisor

    def _rewrite(self, change: Callable[[Situation], Situation]) -> None:
        if self._timeline is not None:
            self._timeline.rewrite(change)

    def _begin(self, sample: OdometrySample, situation: Situation) -> None:
        span = round(self.settings.history_duration * 1e9)
        self._guard, self._steadier = OdometryGuard(sample), Steadier()
        self._timeline = Timeline(self._supervisor, sample.stamp, situation, span)
        for view in self._queue.due(sample.stamp):
            self._take(view)

    def _change_timeline(
        self, timing: Timing, guard: OdometryGuard, sample: OdometrySample
    ) -> None:
        assert self._timeline is not None
        first = sample if timing is Timing.RESTART else guard.stray or sample
        if timing is not Timing.RESTART:
            self.journal.counts["odometry_out_of_order"] -= 1
        action = "the pose is kept" if timing is Timing.CLOCK_SET else "starting afresh"
        seconds = (first.stamp - guard.last.stamp) / 1e9
        self.journal.drop(
            "time_jump", f"time jumped by {seconds:+.1f} s: history cleared, {action}"
        )
        self._queue.rescue_from(first.stamp)
        if timing is not Timing.CLOCK_SET:
            self._begin(first, self._supervisor.begin(self._start, first.stamp))
            return
        # The robot moved on across the jump: put the last pose one interval before it.
        last = guard.last._replace(stamp=2 * first.stamp - sample.stamp)
        self._begin(last, self._supervisor.rebased(self._timeline.state, last.stamp))
        self._move(first)

    def _move(self, sample: OdometrySample) -> None:
        assert self._guard is not None and self._timeline is not None
        start, before = self._guard.last[:2]
        is_guess, self._next_is_guess = self._next_is_guess, False
        doubt = self._guard.doubt(start, sample.stamp) if is_guess else None
        change = self._guard.accept(sample, self.settings)
        if isinstance(change, Step):
            step = change
            self.journal.drop(
                "odometry_jump",
                f"odometry jumped from {_rounded(before)} to {_rounded(sample.pose)}, as after a "
                "restart; the map pose holds. If the robot is that fast, raise max_speed",
            )
        else:
            step = self._motion.step(change)
            if self.settings.calibrate:
                step = self._steadier.steadied(step)
            if doubt and start + 1 < step.end:
                # In a step of its own, or the noise learnt for sound odometry would scale it.
                self._timeline.extend(doubt._replace(end=start + 1), ())
                step = step._replace(start=start + 1)
        before_views = self._timeline.state
        for review in self._timeline.extend(step, self._queue.due(sample.stamp)):
            self.journal.review(review)
        self._tell_if_found(before_views)

    def _take(self, view: View) -> None:
        timeline = self._timeline
        if timeline is None or view.stamp > timeline.now:
            self._queue.hold(view)
        elif view.stamp < timeline.now - timeline.span:
            self._queue.drop_late(view, timeline.now)
        elif view.stamp < timeline.oldest:
            self.journal.counts["before_odometry"] += len(view.readings)
        else:
            before = timeline.state
            self.journal.review(timeline.insert(view))
            self._tell_if_found(before)

    def _tell_if_found(self, before: Situation) -> None:
        assert self._timeline is not None
        after = self._timeline.state
        if after.times_found <= before.times_found:
            return
        place = _rounded(self._supervisor.estimator.pose(after.track))
        if before.track is None:
            self.journal.inform("found", f"found the pose: {place}")
        else:
            self.journal.drop("relocalized", f"the pose was lost, and is found again at {place}")


def _rounded(pose: Pose) -> str:
    return f"({pose.x:.2f}, {pose.y:.2f}, {pose.yaw:.2f})"
