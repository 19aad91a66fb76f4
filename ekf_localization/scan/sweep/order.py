"""Decides in which order a scanner takes its beams, by a sequential test that needs no map."""

from __future__ import annotations

import dataclasses
from collections import Counter, deque
from collections.abc import Sequence
from enum import Enum
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np

from ekf_localization.core.geometry import Pose, Triple, arc_end, arc_to, compose
from ekf_localization.scan.scan import Scan
from ekf_localization.scan.sweep.alignment import align
from ekf_localization.scan.sweep.outline import Outline, outline_of

# Radians a sweep. Turns that differ by this bend a wall 3 m away by a few times a scanner's noise.
_LEAST_CONTRAST = 0.03
# A pair spans this share of a change, so that each scan is at a steady turn and they lie close.
_NEARLY_ALL = 0.9
# A second or two of scans: long enough for a gentle start, short enough for them to overlap.
_WINDOW = 20
# Seconds between scans, beyond which neighbours say little of the velocity during a sweep.
_LONGEST_GAP = 0.5
# Orders are 1 apart in pace. A vote is for one within a third of that, and known to a sixth.
_PACE_TOLERANCE = 1 / 3
# Scans. A hundred failures in a row then take an hour at 10 Hz, and two seconds of CPU.
_REST_PER_ABSTENTION = 7
# Were one vote in ten for a given wrong order, it would gain this lead once in 9**6, or 500,000.
_DECISIVE_LEAD = 6


class SweepOrder(Enum):
    """Each value is the order's pace: a beam's true time in the sweep over its listed time."""

    AS_LISTED = 1
    REVERSED = -1
    INSTANT = 0

    def retime(self, stamp: int, scan: Scan) -> tuple[int, Scan]:
        """The stamp and the scan as the driver should have sent them."""
        if self is SweepOrder.AS_LISTED:
            return stamp, scan
        if self is SweepOrder.REVERSED:
            stamp += round(scan.time_increment * (np.size(scan.ranges) - 1) * 1e9)
        return stamp, dataclasses.replace(scan, time_increment=self.value * scan.time_increment)


@dataclasses.dataclass
class _Sweep:
    stamp: int
    scan: Scan
    seconds: float

    @cached_property
    def outline(self) -> Outline | None:
        return outline_of(self.scan)


class SweepOrderTest:
    """Pairs of scans taken at different turn rates vote, until one order has a decisive lead."""

    def __init__(self) -> None:
        self.verdict: SweepOrder | None = None
        self._votes = Counter(dict.fromkeys(SweepOrder, 0))
        self._sweeps: deque[_Sweep] = deque(maxlen=_WINDOW)
        self._abstentions = self._rest = 0

    def add(self, stamp: int, scan: Scan) -> None:
        """Takes each scan as listed, with the velocity that the odometry gives it."""
        sweeps = self._sweeps
        if self.verdict is not None:
            return
        if self._rest:
            self._rest -= 1
            return
        if sweeps and not 0 < stamp - sweeps[-1].stamp <= _LONGEST_GAP * 1e9:
            sweeps.clear()
        sweeps.append(_Sweep(stamp, scan, abs(scan.time_increment) * np.size(scan.ranges)))
        run = _contrasting_run(list(sweeps))
        if run:
            # The next pair begins with the newest scan, so that none votes twice.
            sweeps.clear()
            sweeps.extend(run[-2:])
            self._count(_vote(run))

    def _count(self, vote: SweepOrder | None) -> None:
        if vote is None:
            # Where scans settle nothing, ever fewer of them are tried.
            self._rest = self._abstentions * _REST_PER_ABSTENTION
            self._abstentions += 1
            return
        self._abstentions = 0
        self._votes[vote] += 1
        (leader, most), (_, next_most) = self._votes.most_common(2)
        if most - next_most >= _DECISIVE_LEAD:
            self.verdict = leader


def _contrasting_run(sweeps: list[_Sweep]) -> list[_Sweep]:
    """The latest scans, if the second and the last but one lie either side of a change in turn."""
    if len(sweeps) < 4:
        return []
    turns = np.array([each.scan.velocity[2] * each.seconds for each in sweeps])
    contrasts = np.abs(turns[1:-2] - turns[-2])
    if contrasts.max() < _LEAST_CONTRAST:
        return []
    first = int(np.flatnonzero(contrasts >= _NEARLY_ALL * contrasts.max())[-1])
    is_over = _NEARLY_ALL * abs(turns[-1] - turns[first + 1]) <= contrasts[first]
    return sweeps[first:] if is_over else []


def _vote(run: Sequence[_Sweep]) -> SweepOrder | None:
    """The velocities come from the scans, so a wrong mount, clock or odometry cannot sway it."""
    early, late = run[1], run[-2]
    steps = [_odometry_step(*pair) for pair in pairwise(run)]
    for index in {0, 1, len(steps) - 2, len(steps) - 1}:
        first, second = run[index].outline, run[index + 1].outline
        if not (first and second and (found := align(first, second, steps[index]))):
            return None
        steps[index] = found.motion
    velocities = _velocity(run[:3], steps[:2]), _velocity(run[-3:], steps[-2:])
    # Neither source of the change in turn rate is trusted unless the other roughly bears it out.
    seen = velocities[1][2] - velocities[0][2]
    if not 1 / 2 < seen / (late.scan.velocity[2] - early.scan.velocity[2]) < 2:
        return None
    assert early.outline and late.outline
    found = align(early.outline, late.outline, reduce(compose, steps[1:-1]), velocities)
    if found is None or found.pace_sigma > _PACE_TOLERANCE / 2:
        return None
    # A central difference flattens a brief turn, which the pace makes up for by exceeding 1.
    pace = min(max(found.pace, -1), 1)
    return next((x for x in SweepOrder if abs(pace - x.value) < _PACE_TOLERANCE), None)


def _odometry_step(first: _Sweep, second: _Sweep) -> Pose:
    seconds = (second.stamp - first.stamp) / 1e9
    both = zip(first.scan.velocity, second.scan.velocity, strict=True)
    return arc_end(*((a + b) / 2 * seconds for a, b in both))


def _velocity(three: Sequence[_Sweep], steps: Sequence[Pose]) -> Triple:
    """At the middle scan, by a central difference."""
    seconds = (three[2].stamp - three[0].stamp) / 1e9
    forward, left, turn = arc_to(compose(*steps))
    return forward / seconds, left / seconds, turn / seconds
