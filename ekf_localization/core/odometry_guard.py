"""Tells sound odometry from bad values, stray stamps, jumps of time and restarts."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

from ekf_localization.core.belief import diagonal
from ekf_localization.core.geometry import ORIGIN, Pose, between
from ekf_localization.core.landmark_map import MAX_COORDINATE
from ekf_localization.core.motion.model import OdometryChange
from ekf_localization.core.motion.step import Step
from ekf_localization.core.settings import Settings

_SECOND = 1_000_000_000
# Further back than this is another timeline, and not a message out of order.
_MOST_BACK = _SECOND
_MOST_AHEAD = 3600 * _SECOND
# Stamps jitter, so a step this small is no jump however short its interval.
_SLACK_METRES, _SLACK_RADIANS = 0.2, 0.3
_NEAR_ORIGIN = 0.02
# What the robot may have done unseen while its odometry jumped.
_JUMP_METRES, _JUMP_RADIANS = 0.1, 0.1


class OdometrySample(NamedTuple):
    stamp: int
    pose: Pose
    speed: float
    turn_rate: float


class Timing(enum.Enum):
    NEXT = enum.auto()
    STRAY = enum.auto()
    # The recording or the simulation has begun again, with this sample.
    RESTART = enum.auto()
    # The clock was set while the robot went on: the last stray sample began a new timeline.
    CLOCK_SET = enum.auto()
    # As RESTART, but known only now: it began with the last stray sample.
    LATE_RESTART = enum.auto()


def is_sane(sample: OdometrySample, settings: Settings) -> bool:
    x, y, yaw = sample.pose
    if not (abs(x) <= MAX_COORDINATE and abs(y) <= MAX_COORDINATE and abs(yaw) <= MAX_COORDINATE):
        return False
    if settings.motion_model != "velocity":
        return True
    return (
        abs(sample.speed) <= settings.max_speed and abs(sample.turn_rate) <= settings.max_turn_rate
    )


class OdometryGuard:
    """Follows one timeline of odometry."""

    def __init__(self, first: OdometrySample) -> None:
        self.first = self.last = self._before_last = first
        self.stray: OdometrySample | None = None
        self._speed = self._turn_rate = 0.0
        self._knows_speed = False

    def timing_of(self, sample: OdometrySample, settings: Settings) -> Timing:
        """One wild stamp must not cost the pose, so a new timeline has to show twice."""
        if 0 < sample.stamp - self.last.stamp <= _MOST_AHEAD:
            return Timing.NEXT
        if -_MOST_BACK <= sample.stamp - self.last.stamp <= 0:
            return Timing.STRAY
        if sample[:2] == self.first[:2]:
            return Timing.RESTART
        stray = self.stray
        if stray is None or not 0 < sample.stamp - stray.stamp <= _MOST_AHEAD:
            self.stray = sample
            return Timing.STRAY
        if stray.stamp > self.last.stamp:
            return Timing.CLOCK_SET
        # Stamps that go on from the one before the last show that the last one was wild.
        from_the_top = stray.stamp <= self._before_last.stamp and abs(
            stray.stamp - self.first.stamp
        ) < min(_SECOND, (self.last.stamp - self.first.stamp) // 2)
        seconds = (sample.stamp - stray.stamp) / _SECOND
        moved_on = not self._is_jump(between(self.last.pose, stray.pose), stray, seconds, settings)
        return Timing.CLOCK_SET if moved_on and not from_the_top else Timing.LATE_RESTART

    def accept(self, sample: OdometrySample, settings: Settings) -> OdometryChange | Step:
        """The change since the last sample; or, for a jump, a step that only adds doubt."""
        last = self._before_last = self.last
        self.last, self.stray = sample, None
        moved = between(last.pose, sample.pose)
        seconds = (sample.stamp - last.stamp) / _SECOND
        if self._is_jump(moved, sample, seconds, settings):
            return self.doubt(last.stamp, sample.stamp)
        self._speed = min(math.hypot(moved.x, moved.y) / seconds, settings.max_speed)
        self._turn_rate = min(abs(moved.yaw) / seconds, settings.max_turn_rate)
        self._knows_speed = True
        return OdometryChange(last.stamp, sample.stamp, moved, sample.speed, sample.turn_rate)

    def doubt(self, start: int, end: int) -> Step:
        """What the robot may have done unseen between these stamps, at its recent pace."""
        seconds = (end - start) / _SECOND
        position = min(_JUMP_METRES + self._speed * seconds, 10.0)
        heading = min(_JUMP_RADIANS + self._turn_rate * seconds, math.pi)
        return Step(start, end, ORIGIN, diagonal(position, heading))

    def _is_jump(
        self, moved: Pose, sample: OdometrySample, seconds: float, settings: Settings
    ) -> bool:
        distance, turn = math.hypot(moved.x, moved.y), abs(moved.yaw)
        if distance <= _SLACK_METRES and turn <= _SLACK_RADIANS:
            return False
        speed, turn_rate = settings.max_speed, settings.max_turn_rate
        if self._knows_speed and max(map(abs, sample.pose)) < _NEAR_ORIGIN:
            # A board that restarts is silent for a while, and then reads zero. The time
            # would allow that trip, but the way the robot was moving does not.
            if distance > 2 * self._speed * seconds + _SLACK_METRES:
                return True
            if distance > _SLACK_METRES and turn > 2 * self._turn_rate * seconds + _SLACK_RADIANS:
                return True
        return (
            distance > speed * seconds + _SLACK_METRES
            or turn > turn_rate * seconds + _SLACK_RADIANS
        )
