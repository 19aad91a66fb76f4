"""The last few seconds of one source of odometry."""

from __future__ import annotations

import bisect
from collections import deque

from ekf_localization.core.geometry import Pose, arc_end, arc_to, between, compose

_SPAN = 3_000_000_000
_MOST_SAMPLES = 5000
# Stamps jitter, so a velocity over less than this is mostly noise.
_SHORTEST_WINDOW = 80_000_000


class PoseHistory:
    def __init__(self) -> None:
        self._stamps: deque[int] = deque(maxlen=_MOST_SAMPLES)
        self._poses: deque[Pose] = deque(maxlen=_MOST_SAMPLES)

    @property
    def newest(self) -> int | None:
        return self._stamps[-1] if self._stamps else None

    def add(self, stamp: int, pose: Pose) -> None:
        stamps = self._stamps
        if stamps and stamp <= stamps[-1]:
            if stamp >= stamps[-1] - _SPAN:
                return
            self.clear()
        stamps.append(stamp)
        self._poses.append(pose)
        while len(stamps) > 2 and stamps[1] < stamp - _SPAN:
            stamps.popleft()
            self._poses.popleft()

    def clear(self) -> None:
        self._stamps.clear()
        self._poses.clear()

    def samples(self) -> list[tuple[int, Pose]]:
        return list(zip(self._stamps, self._poses, strict=True))

    def at(self, stamp: int) -> Pose | None:
        """None outside the history."""
        stamps, poses = self._stamps, self._poses
        if not stamps or not stamps[0] <= stamp <= stamps[-1]:
            return None
        after = bisect.bisect_left(stamps, stamp)
        if stamps[after] == stamp:
            return poses[after]
        share = (stamp - stamps[after - 1]) / (stamps[after] - stamps[after - 1])
        step = arc_to(between(poses[after - 1], poses[after]))
        return compose(poses[after - 1], arc_end(*(share * each for each in step)))

    def nearest(self, stamp: int) -> Pose:
        """As `at`, but outside the history it gives the nearer end. There must be one."""
        return self.at(stamp) or self._poses[0 if stamp < self._stamps[0] else -1]

    def velocity(self, start: int, end: int, mount: Pose) -> tuple[float, float, float]:
        """Forward, left and turn of a sensor at `mount`, over this time or the nearest known."""
        if len(self._stamps) < 2:
            return 0.0, 0.0, 0.0
        oldest, newest = self._stamps[0], self._stamps[-1]
        length = min(max(end - start, _SHORTEST_WINDOW), newest - oldest)
        start = min(max((start + end - length) // 2, oldest), newest - length)
        first, last = self.at(start), self.at(start + length)
        assert first is not None and last is not None
        forward, left, turn = arc_to(between(compose(first, mount), compose(last, mount)))
        return forward * 1e9 / length, left * 1e9 / length, turn * 1e9 / length
