"""The odometry that the large state has not taken in yet.

A view shows the robot as it was a little before or after its stamp, so the state is kept at the
instant that the last view really showed, and the odometry since then is kept beside it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ekf_localization.core.calibration.travel import NO_TRAVEL, Travel
from ekf_localization.core.geometry import Triple
from ekf_localization.core.motion.step import Step, within

_SECOND = 1_000_000_000
# Steps are kept singly for longer than any stamp error. Older ones go, this many at a time.
_KEPT, _BATCH = 2 * _SECOND, 16
VELOCITY_WINDOW = _SECOND // 10
_STILL = (0.0, 0.0, 0.0)


@dataclass(slots=True)
class Backlog:
    steps: tuple[Step, ...] = ()
    start: int = 0  # the earliest instant that the state can be brought to
    # The travel from the state up to `start`, and then up to the end of each later step.
    travels: tuple[Travel, ...] = (NO_TRAVEL,)

    def extended(self, step: Step, terms: Sequence[float]) -> Backlog:
        steps, travels = self.steps, self.travels
        start = self.start if steps else step.start
        if len(steps) > _BATCH and steps[_BATCH].start < step.end - _KEPT:
            steps = steps[_BATCH:]
            if start < steps[0].start:
                start, travels = steps[0].start, travels[-len(steps) - 1 :]
        travel = travels[-1].extended(step, terms)
        return Backlog(steps + (step,), start, travels + (travel,))  # noqa: RUF005, for speed

    def until(self, wanted: int, now: int, terms: Sequence[float]) -> tuple[int, Travel]:
        """The reachable instant nearest to `wanted`, and the travel up to it."""
        steps, travels = self.steps, self.travels
        if wanted >= now or not steps:
            return now, travels[-1]
        if wanted <= self.start:
            return self.start, travels[0]
        back = -1
        while steps[back].start > wanted:
            back -= 1
        if steps[back].start == wanted:
            return wanted, travels[back - 1]
        return wanted, travels[back - 1].extended(steps[back].clipped(self.start, wanted), terms)

    def taken_until(self, stamp: int, now: int, terms: Sequence[float]) -> Backlog:
        travels = [NO_TRAVEL]
        for step in within(self.steps, stamp, now):
            travels.append(travels[-1].extended(step, terms))
        return Backlog(self.steps, stamp, tuple(travels))

    def velocities(self, stamp: int) -> tuple[Triple, Triple]:
        """Forward, left and turn, a second, around this instant: as read, and steadied."""
        if not self.steps:
            return _STILL, _STILL
        first, last = self.steps[0].start, self.steps[-1].end
        stamp = min(max(stamp, first), last)
        start, end = max(stamp - VELOCITY_WINDOW, first), min(stamp + VELOCITY_WINDOW, last)
        forward = left = turn = steady_forward = steady_left = steady_turn = 0.0
        for step in reversed(self.steps):
            began, ended = step.start, step.end
            if ended <= start:
                break
            if began < end:
                x, y, yaw = step.displacement
                rate = _SECOND / (ended - began)
                read = x * rate, (y - x * yaw * 0.5) * rate, yaw * rate
                span = (ended if ended < end else end) - (began if began > start else start)
                share = span / (end - start)
                x, y, yaw = read
                forward, left, turn = forward + share * x, left + share * y, turn + share * yaw
                x, y, yaw = step.steady or read
                steady_forward += share * x
                steady_left += share * y
                steady_turn += share * yaw
        return (forward, left, turn), (steady_forward, steady_left, steady_turn)

    def recent_velocity(self, window: int) -> Triple:
        """As read, over this many nanoseconds up to the newest step."""
        if not self.steps:
            return _STILL
        start = self.steps[-1].end - window
        forward = left = turn = 0.0
        for step in reversed(self.steps):
            x, y, yaw = step.displacement
            y -= x * yaw * 0.5
            if step.start <= start:
                share = (step.end - start) / (step.end - step.start)
                forward, left, turn = forward + share * x, left + share * y, turn + share * yaw
                break
            forward, left, turn = forward + x, left + y, turn + yaw
        rate = _SECOND / window
        return forward * rate, left * rate, turn * rate
