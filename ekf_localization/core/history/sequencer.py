"""Puts odometry and views on the timeline, and begins a new one when time jumps."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter.timing import delay_of
from ekf_localization.core.geometry import Triple
from ekf_localization.core.history.odometry_guard import OdometryGuard, OdometrySample, StampJump
from ekf_localization.core.history.timeline import Timeline
from ekf_localization.core.history.view_queue import ViewQueue
from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.core.integrity.state import State, ViewReport
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import NO_JUMP, DeadReckoning
from ekf_localization.core.motion.registry import MOTION_MODELS
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.core.step import Stepper


class Sequencer:
    """There is no `timeline` until the first odometry, which is given the pose `start`."""

    def __init__(
        self, reporter: Reporter, stepper: Stepper, settings: Settings, start: Belief | None
    ) -> None:
        self.start = start
        self.timeline: Timeline | None = None
        self.guard: OdometryGuard | None = None
        self.unseen_motion = NO_JUMP  # variances, for the next odometry to add
        self.next_is_guess = False
        self._reporter, self._queue = reporter, ViewQueue(reporter)
        self.configure(stepper, settings)

    def configure(self, stepper: Stepper, settings: Settings) -> None:
        self._stepper, self._settings = stepper, settings
        self._motion = MOTION_MODELS[settings.motion_model](settings)
        if self.timeline is not None:
            self.timeline.stepper, self.timeline.odometry.model = stepper, self._motion

    def add_odometry(self, sample: OdometrySample) -> bool:
        """Whether it was used."""
        guard = self.guard
        if guard is None:
            self._begin_afresh(sample)
        elif guard.is_next(sample):
            self._move(sample)
        elif (jump := guard.jump_of(sample, self._settings)) is StampJump.STRAY:
            offset = (sample.stamp - guard.last.stamp) / 1e9
            text = f"skipped odometry stamped {offset:+.3f} s from the one before"
            self._reporter.drop("odometry_out_of_order", text)
            return False
        else:
            self._change_timeline(jump, guard, sample)
        return True

    def add_view(self, view: View) -> None:
        trusted = self.timeline and self.timeline.state.trusted
        if trusted and (delay := delay_of(view.sensor, trusted)):
            view = dataclasses.replace(view, stamp=view.stamp + delay, delay=delay)
        self._place(view)

    def _place(self, view: View) -> None:
        timeline = self.timeline
        if timeline is None or view.stamp > timeline.now:
            self._queue.hold(view)
        elif view.stamp < timeline.now - timeline.span:
            self._queue.drop_late(view, timeline.now)
        elif view.stamp < timeline.oldest:
            self._queue.drop_early(view)
        else:
            before = timeline.state
            self._report([timeline.insert(view)], before, timeline)

    def _begin_afresh(self, sample: OdometrySample) -> None:
        odometry = DeadReckoning(self._motion, sample.stamp)
        self._begin(sample, odometry, self._stepper.begin(self.start, odometry.newest))

    def _begin(self, sample: OdometrySample, odometry: DeadReckoning, state: State) -> None:
        span = round(self._settings.history_duration * 1e9)
        self.guard = OdometryGuard(sample)
        self.timeline = Timeline(self._stepper, odometry, state, span)
        for view in self._queue.due(sample.stamp):
            if view.stamp < sample.stamp:
                self._queue.drop_early(view)
            else:
                self._place(view)

    def _change_timeline(
        self, jump: StampJump, guard: OdometryGuard, sample: OdometrySample
    ) -> None:
        assert self.timeline is not None
        first = sample
        if jump is not StampJump.RESTART:
            first = guard.stray or sample
            self._reporter.counts["odometry_out_of_order"] -= 1
        action = "the pose is kept" if jump is StampJump.CLOCK_SET else "starting afresh"
        seconds = (first.stamp - guard.last.stamp) / 1e9
        text = f"time jumped by {seconds:+.1f} s: history cleared, {action}"
        self._reporter.drop("time_jump", text)
        self._queue.rescue_from(first.stamp)
        if jump is StampJump.CLOCK_SET:
            # The robot moved on across the jump: put the last pose one interval before it.
            last = OdometrySample(2 * first.stamp - sample.stamp, guard.last.pose)
            odometry = DeadReckoning(self._motion, last.stamp, self.timeline.odometry.newest)
            self._begin(last, odometry, self._stepper.on_new_clock(self.timeline.state, last.stamp))
            self._move(first)
        else:
            self._begin_afresh(first)
        if first is not sample:
            self._move(sample)

    def _move(self, sample: OdometrySample) -> None:
        guard, timeline, settings = self.guard, self.timeline, self._settings
        assert guard is not None and timeline is not None
        last, jump, self.unseen_motion = guard.last, self.unseen_motion, NO_JUMP
        change = guard.accept(sample, settings)
        if change is None or self.next_is_guess:
            jump = guard.unseen_motion(sample.stamp - last.stamp, settings)
            self.next_is_guess = False
        if change is None:
            self._reporter.drop(
                "odometry_jump",
                f"odometry jumped from {_rounded(last.pose)} to {_rounded(sample.pose)}, as after "
                "a restart; the map pose holds. If the robot is that fast, raise max_speed",
            )
        control = (0.0, 0.0, 0.0) if change is None else self._motion.control(change)
        timeline.odometry.extend(sample.stamp, control, jump)
        before = timeline.state
        if reports := timeline.extend(self._queue.due(sample.stamp)):
            self._report(reports, before, timeline)

    def _report(self, reports: Sequence[ViewReport], before: State, timeline: Timeline) -> None:
        for report in reports:
            self._reporter.report(report)
        after = timeline.state
        if after.track is None or after.times_found <= before.times_found:
            return
        place = _rounded(self._stepper.filter.belief(after.track, timeline.odometry.newest).pose)
        if before.track is None:
            self._reporter.inform("found", f"found the pose: {place}")
        else:
            self._reporter.drop("relocalized", f"the pose was lost, and is found again at {place}")


def _rounded(pose: Triple) -> str:
    return "({:.2f}, {:.2f}, {:.2f})".format(*pose)
