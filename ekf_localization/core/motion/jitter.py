"""The robot's velocity with the odometry's own jitter taken out.

Calibration learns from how errors go with motion. Jitter in a reading looks like motion and is
itself the error, so it would pass for a wrong scale or a late clock. A low-pass filter and a dead
band give a velocity that changes only by more than jitter could. For smooth odometry it is the
velocity as read.
"""

from __future__ import annotations

import math

from ekf_localization.core.geometry import Triple

_WANTED_SIGMA = 0.03  # m/s or rad/s, after smoothing
_LONGEST_SMOOTHING = 0.5  # seconds; a longer step needs none
_BAND_SIGMAS, _WIDEST_BAND = 4.0, 0.2
_MEDIAN_OF_SQUARE = 0.455  # for a standard normal
_SETTLING = 20.0  # seconds in which the output creeps to the middle of the band
_MEDIAN_STEP = 1.15  # finds any level of jitter within about a hundred messages
_FIRST_JITTER, _LEAST_JITTER = 1e-3, 1e-9


class _Axis:
    def __init__(self) -> None:
        self.smoothing = 0.0  # seconds
        self._jitter = _FIRST_JITTER  # the variance that a second adds to the reading
        self._read: float | None = None
        self._smooth = self._held = 0.0

    def filtered(self, read: float, seconds: float) -> float:
        if self._read is None:
            self._read = self._smooth = self._held = read
        # A running median, so that real starts and stops do not count as jitter.
        if (read - self._read) ** 2 * seconds / 2 > _MEDIAN_OF_SQUARE * self._jitter:
            self._jitter *= _MEDIAN_STEP
        elif self._jitter > _LEAST_JITTER:
            self._jitter /= _MEDIAN_STEP
        self._read = read
        self.smoothing = min(self._jitter / (2 * _WANTED_SIGMA**2), _LONGEST_SMOOTHING)
        self._smooth += (read - self._smooth) * seconds / (seconds + self.smoothing)
        sigma = math.sqrt(self._jitter / (seconds + 2 * self.smoothing))
        band = min(_BAND_SIGMAS * sigma, _WIDEST_BAND)
        gap = (self._held - self._smooth) * (1 - seconds / _SETTLING)
        self._held = self._smooth + (gap if abs(gap) < band else math.copysign(band, gap))
        return self._held


class JitterFilter:
    def __init__(self, *, is_on: bool) -> None:
        self._longest = _LONGEST_SMOOTHING if is_on else 0.0
        self._forward, self._sideways, self._turn = _Axis(), _Axis(), _Axis()

    @property
    def stamp_sigma(self) -> float:
        """About how far jitter can still put a stamp error off, in seconds."""
        return max(self._forward.smoothing, self._turn.smoothing) / 4

    def velocity(self, control: Triple, seconds: float) -> Triple:
        forward, sideways, turn = control
        if seconds > self._longest or not (forward or sideways or turn):
            return forward / seconds, sideways / seconds, turn / seconds
        return (
            self._forward.filtered(forward / seconds, seconds),
            self._sideways.filtered(sideways / seconds, seconds),
            self._turn.filtered(turn / seconds, seconds),
        )
