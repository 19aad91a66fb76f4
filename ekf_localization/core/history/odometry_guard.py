"""Tells sound odometry from bad values, stray stamps, jumps of time and restarts."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass

from ekf_localization.core.geometry import MAX_COORDINATE, Pose, Triple, between
from ekf_localization.core.motion.model import OdometryChange
from ekf_localization.core.settings.definitions import Settings

_SECOND = 1_000_000_000
# Further back than this is another timeline, and not a message out of order.
_MOST_BACK = _SECOND
_MOST_AHEAD = 3600 * _SECOND
# Stamps jitter, so a step this small is no jump however short its interval.
_SLACK_METRES, _SLACK_RADIANS = 0.2, 0.3
_NEAR_ORIGIN = 0.02
# What the robot may have done unseen while its odometry jumped.
_JUMP_METRES, _JUMP_RADIANS = 0.1, 0.1


@dataclass(slots=True)
class OdometrySample:
    stamp: int
    pose: Pose
    speed: float = 0.0
    turn_rate: float = 0.0


class StampJump(enum.Enum):
    """What a stamp that does not simply follow the last one means."""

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
        self._change: OdometryChange | None = None  # the last that was no jump

    def is_next(self, sample: OdometrySample) -> bool:
        return 0 < sample.stamp - self.last.stamp <= _MOST_AHEAD

    def jump_of(self, sample: OdometrySample, settings: Settings) -> StampJump:
        """One wild stamp must not cost the pose, so a new timeline has to show twice."""
        if -_MOST_BACK <= sample.stamp - self.last.stamp <= 0:
            return StampJump.STRAY
        if sample.stamp == self.first.stamp and sample.pose == self.first.pose:
            return StampJump.RESTART
        stray = self.stray
        if stray is None or not 0 < sample.stamp - stray.stamp <= _MOST_AHEAD:
            self.stray = sample
            return StampJump.STRAY
        if stray.stamp > self.last.stamp:
            return StampJump.CLOCK_SET
        # Stamps that go on from the one before the last show that the last one was wild.
        from_the_top = stray.stamp <= self._before_last.stamp and abs(
            stray.stamp - self.first.stamp
        ) < min(_SECOND, (self.last.stamp - self.first.stamp) // 2)
        seconds = (sample.stamp - stray.stamp) / _SECOND
        moved_on = not self._is_jump(between(self.last.pose, stray.pose), stray, seconds, settings)
        return StampJump.CLOCK_SET if moved_on and not from_the_top else StampJump.LATE_RESTART

    def accept(self, sample: OdometrySample, settings: Settings) -> OdometryChange | None:
        """The change since the last sample; None for a jump."""
        last = self._before_last = self.last
        self.last, self.stray = sample, None
        moved, seconds = between(last.pose, sample.pose), (sample.stamp - last.stamp) / _SECOND
        if self._is_jump(moved, sample, seconds, settings):
            return None
        self._change = OdometryChange(seconds, moved, sample.speed, sample.turn_rate)
        return self._change

    def unseen_motion(self, nanoseconds: int, settings: Settings) -> Triple:
        """The variances of what the robot may have done in that time, at its recent pace."""
        seconds, (speed, turn_rate) = nanoseconds / _SECOND, self._pace(settings)
        position = min(_JUMP_METRES + speed * seconds, 10.0)
        heading = min(_JUMP_RADIANS + turn_rate * seconds, math.pi)
        return position**2, position**2, heading**2

    def _pace(self, settings: Settings) -> tuple[float, float]:
        if self._change is None:
            return 0.0, 0.0
        (x, y, turn), seconds = self._change.displacement, self._change.seconds
        return (
            min(math.hypot(x, y) / seconds, settings.max_speed),
            min(abs(turn) / seconds, settings.max_turn_rate),
        )

    def _is_jump(
        self, moved: Triple, sample: OdometrySample, seconds: float, settings: Settings
    ) -> bool:
        distance, turn = math.hypot(moved[0], moved[1]), abs(moved[2])
        if distance <= _SLACK_METRES and turn <= _SLACK_RADIANS:
            return False
        if self._change is not None and max(map(abs, sample.pose)) < _NEAR_ORIGIN:
            # A board that restarts is silent for a while, and then reads zero. The time
            # would allow that trip, but the way the robot was moving does not.
            speed, turn_rate = self._pace(settings)
            if distance > 2 * speed * seconds + _SLACK_METRES:
                return True
            if distance > _SLACK_METRES and turn > 2 * turn_rate * seconds + _SLACK_RADIANS:
                return True
        return (
            distance > settings.max_speed * seconds + _SLACK_METRES
            or turn > settings.max_turn_rate * seconds + _SLACK_RADIANS
        )
