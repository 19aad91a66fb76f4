"""How far one wheel has rolled, from angles that may wrap, overflow or start again."""

from __future__ import annotations

import math
from typing import NamedTuple

# Stamps jitter, so a step this small is no jump however short its interval.
_SLACK_METRES = 0.2
_MOST_ACCELERATION = 10.0
_NEAR_ZERO_METRES = 0.02
_ONE_TURN = math.tau + 0.01
_WRAP_TOLERANCE = 0.3  # radians
# Over a longer time a wheel may do anything, so its last speed says little.
_STEADY_SECONDS = 0.5


class Roll(NamedTuple):
    metres: float
    is_guess: bool = False  # the count jumped, and the wheel is taken to have kept its speed


class Encoder:
    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._angle: float | None = None
        self._rate: float | None = None  # rad/s
        self._is_unbounded = self._has_wrapped = self._has_caught_up = False

    def by_velocity(self, rate: float, seconds: float) -> Roll:
        before, self._rate, self._angle = self._rate, rate, None
        return Roll(0.0 if before is None else (before + rate) / 2 * seconds * self._radius)

    def by_position(self, angle: float, seconds: float, max_speed: float) -> Roll:
        before, self._angle = self._angle, angle
        self._is_unbounded |= abs(angle) > _ONE_TURN
        if before is None:
            return Roll(0.0)
        turn, expected = angle - before, (self._rate or 0.0) * seconds
        unwrapped = expected + math.remainder(turn - expected, math.tau)
        if not self._is_unbounded and (self._has_wrapped or seconds <= _STEADY_SECONDS):
            self._has_wrapped |= abs(unwrapped - turn) > math.pi
            turn = unwrapped
        elif self._has_restarted(angle, turn, expected):
            return self._guess(seconds)
        elif abs(turn) * self._radius > self._farthest(seconds, max_speed):
            if abs(unwrapped - expected) > _WRAP_TOLERANCE:
                return self._guess(seconds)
            turn = unwrapped
        if seconds > 0:
            self._follow_rate(turn / seconds, seconds)
        return Roll(turn * self._radius)

    def _follow_rate(self, measured: float, seconds: float) -> None:
        """No faster than a wheel can speed up, and at first from rest.

        Bunched stamps give a wild rate, and unwrapping by that would keep it up.
        """
        known, most = self._rate or 0.0, _MOST_ACCELERATION * seconds / self._radius
        self._rate = min(max(measured, known - most), known + most)
        self._has_caught_up |= self._rate == measured

    def _has_restarted(self, angle: float, turn: float, expected: float) -> bool:
        """The time may allow the trip back to zero, but the way the wheel was rolling does not."""
        near = _NEAR_ZERO_METRES / self._radius
        return abs(angle) <= near + abs(expected) and abs(turn) > 2 * abs(expected) + 5 * near

    def _farthest(self, seconds: float, max_speed: float) -> float:
        speed = max_speed
        if self._rate is not None and self._has_caught_up:
            speed = min(speed, 2 * abs(self._rate) * self._radius + _MOST_ACCELERATION * seconds)
        return speed * seconds + _SLACK_METRES

    def _guess(self, seconds: float) -> Roll:
        rate, self._rate, self._has_caught_up = self._rate or 0.0, None, False
        return Roll(rate * self._radius * min(seconds, _STEADY_SECONDS), is_guess=True)
