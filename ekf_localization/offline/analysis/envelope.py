"""A series of any length in a fixed number of time bins, with its peaks kept."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array, Mask

BINS = 12_000  # 0.3 s each in an hour
_PAUSE = 1.0  # seconds


class Envelope:
    def __init__(self, duration: float) -> None:
        self._width = max(duration, 1e-9) / BINS
        self.low, self.high = np.full(BINS, np.inf), np.full(BINS, -np.inf)
        self.counts, self._sums = np.zeros(BINS), np.zeros(BINS)

    @classmethod
    def of(cls, duration: float, times: Array, values: Array) -> Envelope:
        envelope = cls(duration)
        envelope.add(times, values)
        return envelope

    def add(self, times: Array, values: Array) -> None:
        """Values that are not finite are left out."""
        known = np.isfinite(values)
        bins = np.clip(times[known] / self._width, 0, BINS - 1).astype(np.intp)
        np.minimum.at(self.low, bins, values[known])
        np.maximum.at(self.high, bins, values[known])
        self.counts += np.bincount(bins, minlength=BINS)
        self._sums += np.bincount(bins, values[known], BINS)

    @property
    def times(self) -> Array:
        middles: Array = (np.arange(BINS, dtype=float) + 0.5) * self._width
        return middles

    @property
    def filled(self) -> Mask:
        return self.counts > 0

    @property
    def means(self) -> Array:
        means: Array = self._sums / np.maximum(self.counts, 1)
        return means

    def outline(self) -> Array:
        """Rows of time and value: each bin's extremes, and NaN where the series pauses."""
        filled = self.filled
        times, low, high = self.times[filled], self.low[filled], self.high[filled]
        steps = np.diff(times)
        pauses = np.zeros(len(times), dtype=bool)
        if len(steps):
            pauses[:-1] = steps > max(3 * float(np.median(steps)), _PAUSE)
        values = np.column_stack([low, high, np.full(len(times), np.nan)])
        kept = np.column_stack([np.ones(len(times), dtype=bool), high > low, pauses])
        return np.column_stack([np.repeat(times, kept.sum(axis=1)), values[kept]])
