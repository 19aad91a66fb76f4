"""The robot's velocity with the odometry's own jitter taken out.

Calibration learns from how errors go with motion. Jitter in a reading looks like motion and is
itself the error, so it would pass for a wrong scale or a late clock. The velocity given here
changes only by more than jitter could. For smooth odometry it is the velocity as read.
"""

from __future__ import annotations

import math

from ekf_localization.core.geometry import Triple
from ekf_localization.core.motion.step import Step

_WANTED_SIGMA = 0.03  # m/s or rad/s, after smoothing
_LONGEST_SMOOTHING = 0.5  # seconds; a longer step needs none
_SIGMAS, _WIDEST_BAND = 4.0, 0.2
_MEDIAN_OF_SQUARE = 0.455  # for a standard normal
_SETTLING = 20.0  # seconds
_STRIDE = 1.15
_FIRST_JITTER, _LEAST_JITTER = 1e-3, 1e-9


class _Axis:
    """Clamps are written out: this runs thrice for every odometry message, and `min` is slow."""

    def __init__(self) -> None:
        self.smoothing = 0.0  # seconds
        self._jitter = _FIRST_JITTER  # the variance that a second adds to the reading
        self._read: float | None = None
        self._smooth = self._held = 0.0

    def steadied(self, read: float, seconds: float) -> float:
        if self._read is None:
            self._read = self._smooth = self._held = read
        change, jitter = read - self._read, self._jitter
        # A running median, so that real starts and stops do not count as jitter.
        if change * change * seconds / 2 > _MEDIAN_OF_SQUARE * jitter:
            jitter *= _STRIDE
        elif jitter > _LEAST_JITTER:
            jitter /= _STRIDE
        smoothing = jitter / (2 * _WANTED_SIGMA * _WANTED_SIGMA)
        if smoothing > _LONGEST_SMOOTHING:
            smoothing = _LONGEST_SMOOTHING
        smooth = self._smooth + (read - self._smooth) * seconds / (seconds + smoothing)
        band = _SIGMAS * math.sqrt(jitter / (seconds + 2 * smoothing))
        if band > _WIDEST_BAND:
            band = _WIDEST_BAND
        gap = (self._held - smooth) * (1 - seconds / _SETTLING)
        self._held = smooth + (band if gap > band else -band if gap < -band else gap)
        self._read, self._jitter, self.smoothing, self._smooth = read, jitter, smoothing, smooth
        return self._held


class Steadier:
    def __init__(self) -> None:
        self._forward, self._left, self._turn = _Axis(), _Axis(), _Axis()

    @property
    def time_blur(self) -> float:
        """About how far jitter can still put a stamp error off, in seconds."""
        return max(self._forward.smoothing, self._turn.smoothing) / 4

    def velocity(self, step: Step) -> Triple | None:
        """Forward, left and turn, a second; None where the step needs no steadying."""
        x, y, turn = step.displacement
        seconds = (step.end - step.start) / 1e9
        if seconds > _LONGEST_SMOOTHING or not (x or y or turn):
            return None
        return (
            self._forward.steadied(x / seconds, seconds),
            self._left.steadied((y - x * turn / 2) / seconds, seconds),
            self._turn.steadied(turn / seconds, seconds),
        )
