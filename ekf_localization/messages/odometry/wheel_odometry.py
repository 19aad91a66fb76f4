"""Dead reckoning from the wheels' joints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.geometry import ORIGIN, Pose, arc_end, compose
from ekf_localization.core.localizer import Localizer
from ekf_localization.messages.odometry.encoder import Encoder, Roll
from ekf_localization.messages.odometry.wheel_names import LEFT, RIGHT, side_of

_SECOND = 1_000_000_000
# As for odometry: outside these, a stamp belongs to another timeline.
_MOST_BACK, _MOST_AHEAD = _SECOND, 3600 * _SECOND
_LARGEST = 1e12
_MOST_JOINTS = 32


class Joint(NamedTuple):
    name: str
    position: float = math.nan
    velocity: float = math.nan


class _Wheel:
    def __init__(self, side: str, radius: float, stamp: int) -> None:
        self.side, self.encoder, self.stamp = side, Encoder(radius), stamp
        self.interval, self.counts = 0.0, False
        self.travel: float | None = None  # since the last pose; None if it has not reported


class WheelOdometry:
    """Several wheels on one side are averaged, and each may come in a message of its own."""

    def __init__(self, localizer: Localizer) -> None:
        self._localizer, self._reporter = localizer, localizer.reporter
        self.pose = ORIGIN
        self._wheels: dict[str, _Wheel] = {}
        self._first: tuple[int, str] | None = None
        self._other_joints: set[str] = set()

    @property
    def missing(self) -> str | None:
        """Why the joints so far give no odometry, in a sentence."""
        found = {each.side for each in self._wheels.values()}
        sides = [side for side in (LEFT, RIGHT) if side not in found]
        if not sides:
            return None
        joints = ", ".join(sorted({*self._other_joints, *self._wheels})) or "none"
        parameters = " and ".join(f"{side}_wheel_names" for side in sides)
        return f"no {' or '.join(sides)} wheel among the joints ({joints:.300}); set {parameters}"

    def advance(self, stamp: int, joints: Sequence[Joint]) -> Pose | None:
        """The pose at `stamp`, once both sides have reported."""
        driven = self._driven(joints)
        if not driven:
            return None
        if self._first is None or stamp == self._first[0]:
            self._restart_if_first(stamp, driven)
        for joint, side in driven:
            if not self._roll(stamp, joint, side):
                return None
        return self._step()

    def _restart_if_first(self, stamp: int, driven: list[tuple[Joint, str]]) -> None:
        """A recording that loops brings its first message again."""
        # As text, so that NaN equals itself.
        mark = stamp, repr([(joint.name, joint.position) for joint, _ in driven])
        if self._first in (None, mark):
            self._first, self.pose, self._wheels = mark, ORIGIN, {}

    def _driven(self, joints: Sequence[Joint]) -> list[tuple[Joint, str]]:
        driven = []
        for joint in joints:
            side = side_of(joint.name, self._localizer.settings)
            if side and (joint.name in self._wheels or len(self._wheels) < _MOST_JOINTS):
                driven.append((joint, side))
            elif len(self._other_joints) < _MOST_JOINTS:
                self._other_joints.add(joint.name[:80])
        return driven[:_MOST_JOINTS]

    def _roll(self, stamp: int, joint: Joint, side: str) -> bool:
        """False if the message is to be dropped."""
        if not (abs(joint.position) < _LARGEST or self._is_sane_rate(joint.velocity)):
            text = f"dropped joint states: {joint.name!r:.80} has no sound position or velocity"
            self._reporter.drop("odometry_invalid", text)
            return False
        wheel = self._wheels.get(joint.name)
        if wheel is None:
            radius = self._localizer.settings.wheel_radius
            wheel = self._wheels[joint.name] = _Wheel(side, radius, stamp)
        elif -_MOST_BACK <= stamp - wheel.stamp <= 0:
            text = (
                f"skipped joint states stamped {(stamp - wheel.stamp) / 1e9:+.3f} s from the last"
            )
            self._reporter.drop("odometry_out_of_order", text)
            return False
        is_same_timeline = 0 <= stamp - wheel.stamp <= _MOST_AHEAD
        if is_same_timeline:
            wheel.interval = (stamp - wheel.stamp) / _SECOND
        wheel.stamp = stamp
        roll = self._read(wheel, joint)
        wheel.travel = (wheel.travel or 0.0) + roll.metres
        if roll.is_guess and is_same_timeline:
            text = f"the count of {joint.name!r:.80} jumped, as after a restart; the map pose holds"
            self._reporter.drop("odometry_jump", text)
            self._localizer.widen_at_next_odometry()
        elif roll.is_guess:
            # Another run, and not a clock that was set: the localizer tells them apart by the jump.
            self.pose, wheel.travel = ORIGIN, 0.0
        return True

    def _is_sane_rate(self, rate: float) -> bool:
        settings = self._localizer.settings
        return abs(rate) * settings.wheel_radius <= settings.max_speed

    def _read(self, wheel: _Wheel, joint: Joint) -> Roll:
        has_position = abs(joint.position) < _LARGEST
        # Some drivers that know only velocities leave the positions at zero.
        wheel.counts |= has_position and joint.position != 0
        only_rolls = not wheel.counts and joint.velocity != 0 and self._is_sane_rate(joint.velocity)
        if has_position and not only_rolls:
            max_speed = self._localizer.settings.max_speed
            return wheel.encoder.by_position(joint.position, wheel.interval, max_speed)
        return wheel.encoder.by_velocity(joint.velocity, wheel.interval)

    def _step(self) -> Pose | None:
        means = []
        for side in LEFT, RIGHT:
            travels = [each.travel for each in self._wheels.values() if each.side == side]
            if all(each is None for each in travels):
                return None
            means.append(sum(each or 0.0 for each in travels) / len(travels))
        for wheel in self._wheels.values():
            wheel.travel = None
        left, right = means
        turn = (right - left) / self._localizer.settings.wheel_separation
        self.pose = compose(self.pose, arc_end((left + right) / 2, 0.0, turn))
        return self.pose
