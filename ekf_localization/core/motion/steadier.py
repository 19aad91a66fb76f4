"""The robot's velocity with the odometry's own jitter taken out.

Calibration learns from how errors go with motion. Jitter in a reading looks like motion and is
itself the error, so it would pass for a wrong scale or a late clock. The velocity given here
changes only by more than jitter could. For smooth odometry it is the velocity as read.
"""

from __future__ import annotations

import math

from ekf_localization.core.motion.step import Step

_WANTED_SIGMA = 0.03  # m/s or rad/s, after smoothing
_LONGEST_SMOOTHING = 0.5  # seconds; a longer step needs none
_SIGMAS, _WIDEST_BAND = 4.0, 0.2
_MEDIAN_OF_SQUARE = 0.455  # for a standard normal
_SETTLING = 20.0  # seconds
_STRIDE = 1.15
_FIRST_JITTER, _LEAST_JITTER = 1e-3, 1e-9


class _Axis:
    def __init__(self) -> None:
        self.jitter = _FIRST_JITTER  # the variance that a second adds to the reading
        self.read = self.smooth = self.held = math.nan

    @property
    def smoothing(self) -> float:
        """In seconds."""
        return min(self.jitter / (2 * _WANTED_SIGMA**2), _LONGEST_SMOOTHING)

    def steadied(self, read: float, seconds: float) -> float:
        if math.isnan(self.read):
            self.read = self.smooth = self.held = read
        # A running median, so that real starts and stops do not count as jitter.
        rough = (read - self.read) ** 2 * seconds / 2 > _MEDIAN_OF_SQUARE * self.jitter
        jitter = self.jitter * _STRIDE if rough else max(self.jitter / _STRIDE, _LEAST_JITTER)
        self.jitter, self.read = jitter, read
        smoothing = self.smoothing
        self.smooth += (read - self.smooth) * seconds / (seconds + smoothing)
        band = min(_SIGMAS * math.sqrt(jitter / (seconds + 2 * smoothing)), _WIDEST_BAND)
        self.held += (self.smooth - self.held) * seconds / _SETTLING
        self.held = min(max(self.held, self.smooth - band), self.smooth + band)
        return self.held


class Steadier:
    def __init__(self) -> None:
        self._forward, self._left, self._turn = _Axis(), _Axis(), _Axis()

    @property
    def time_blur(self) -> float:
        """About how far jitter can still put a stamp error off, in seconds."""
        moved = not math.isnan(self._forward.read)
        return moved * max(self._forward.smoothing, self._turn.smoothing) / 4

    def steadied(self, step: Step) -> Step:
        start, end, (x, y, turn), noise, _ = step
        seconds = (end - start) / 1e9
        if seconds > _LONGEST_SMOOTHING or not (x or y or turn):
            return step
        velocity = (
            self._forward.steadied(x / seconds, seconds),
            self._left.steadied((y - x * turn / 2) / seconds, seconds),
            self._turn.steadied(turn / seconds, seconds),
        )
        return Step(start, end, step.displacement, noise, velocity)
