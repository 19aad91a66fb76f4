"""Holds what a sensor saw until its place on the robot is known, as tf2's MessageFilter does."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

# TF may trail the sensor, but a frame unheard of for this long is not coming.
_PATIENCE = 1_000_000_000
_MOST_WAITING = 200


class _Waiting(NamedTuple):
    stamp: int
    deliver: Callable[[], bool]
    give_up: Callable[[], None]
    since: int | None  # the newest odometry stamp when it came


class MessageFilter:
    def __init__(self) -> None:
        self._waiting: list[_Waiting] = []
        self.now: int | None = None

    def admit(self, stamp: int, deliver: Callable[[], bool], give_up: Callable[[], None]) -> None:
        """`deliver` is tried until it returns True. Nothing is tried before the first odometry."""
        if self.now is None or not deliver():
            self._waiting.append(_Waiting(stamp, deliver, give_up, self.now))
            if len(self._waiting) > _MOST_WAITING:
                self._waiting.pop(0).give_up()

    def retry(self, now: int | None = None) -> None:
        """Call when a transform has come, or with the stamp of odometry that has."""
        if now is not None:
            if self.now is None:
                self._give_up_before(now)
            self.now = now
        if not self._waiting or self.now is None:
            return
        waiting, self._waiting = self._waiting, []
        for each in waiting:
            if each.deliver():
                continue
            since = self.now if each.since is None else each.since
            if abs(self.now - since) > _PATIENCE:
                each.give_up()
            else:
                self._waiting.append(each._replace(since=since))

    def _give_up_before(self, first_odometry: int) -> None:
        """A sensor that started first is not late, and must not be warned of as such."""
        for each in self._waiting:
            if each.stamp < first_odometry:
                each.give_up()
        self._waiting = [each for each in self._waiting if each.stamp >= first_odometry]
