"""The odometry that the large state has not taken in yet.

A view shows the robot as it was a little before or after its stamp, so the state is kept at the
instant that the last view really showed, and the odometry since then is kept beside it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.calibration.travel import Travel
from ekf_localization.core.motion.step import Step

_SECOND = 1_000_000_000
# Steps are kept singly for longer than any stamp error, and summed after that.
_KEPT = 2 * _SECOND
_VELOCITY_WINDOW = _SECOND // 10


class Backlog(NamedTuple):
    steps: tuple[Step, ...] = ()
    # The state's own instant lies `seconds` and `settled` before `start`.
    start: int | None = None
    settled: Travel = Travel()
    seconds: float = 0.0
    whole: Travel = Travel()  # from the state to the newest step

    def extended(self, steps: Sequence[Step], terms: Sequence[float]) -> Backlog:
        kept, start, settled, seconds, whole = self
        start = steps[0].start if start is None else start
        kept = (*kept, *steps)
        if kept[-1].end - kept[0].end > 2 * _KEPT:
            old = sum(each.end < kept[-1].end - _KEPT for each in kept)
            cut = kept[old].start
            if cut > start:
                settled = settled.extended(_between(kept, start, cut), terms)
                start, seconds = cut, seconds + (cut - start) / _SECOND
            kept = kept[old:]
        return Backlog(kept, start, settled, seconds, whole.extended(steps, terms))

    def until(self, wanted: int, now: int, terms: Sequence[float]) -> tuple[int, Travel, float]:
        """The reachable instant nearest to `wanted`; the travel and the seconds up to it."""
        start = now if self.start is None else self.start
        stamp = min(max(wanted, start), now)
        travel = self.settled.extended(_between(self.steps, start, stamp), terms)
        return stamp, travel, self.seconds + (stamp - start) / _SECOND

    def taken_until(self, stamp: int, now: int, terms: Sequence[float]) -> Backlog:
        whole = Travel().extended(_between(self.steps, stamp, now), terms)
        return Backlog(self.steps, stamp, whole=whole)

    def velocity(self, stamp: int, *, steadied: bool = False) -> tuple[float, float, float]:
        """Forward, left and turn, a second, around this instant."""
        if not self.steps:
            return 0.0, 0.0, 0.0
        first, last = self.steps[0].start, self.steps[-1].end
        stamp = min(max(stamp, first), last)
        start, end = max(stamp - _VELOCITY_WINDOW, first), min(stamp + _VELOCITY_WINDOW, last)
        return self._mean_velocity(start, end, steadied)

    def recent_velocity(self, seconds: float) -> tuple[float, float, float]:
        """The same over this long up to the newest step."""
        end = self.steps[-1].end if self.steps else 0
        return self._mean_velocity(end - max(int(seconds * _SECOND), _VELOCITY_WINDOW // 2), end)

    def _mean_velocity(
        self, start: int, end: int, steadied: bool = False
    ) -> tuple[float, float, float]:
        forward = left = turn = 0.0
        for began, ended, (x, y, yaw), _, steady in reversed(self.steps):
            if ended <= start:
                break
            if began < end:
                steady = steady if steadied else None
                span = min(ended, end) - max(began, start)
                share = span / _SECOND if steady else span / (ended - began)
                ahead, aside, about = steady or (x, y - x * yaw / 2, yaw)
                forward, left, turn = (
                    forward + share * ahead,
                    left + share * aside,
                    turn + share * about,
                )
        rate = _SECOND / (end - start)
        return forward * rate, left * rate, turn * rate


def _between(steps: Sequence[Step], start: int, end: int) -> list[Step]:
    found = []
    for step in reversed(steps) if start < end else ():
        if step.end <= start:
            break
        if step.start < end:
            found.append(step.clipped(start, end))
    return found[::-1]
