"""Unbroken stretches of a replay's poses."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array, Mask

_TOUCHING = 1e-6  # seconds


def episodes(times: Array, spans: Array, chosen: Mask) -> Array:
    """A row of start and end for each stretch of chosen poses. Each pose stands for its span."""
    rows = np.flatnonzero(chosen)
    starts, ends = times[rows], times[rows] + spans[rows]
    is_first, is_last = np.ones((2, len(rows)), dtype=bool)
    is_first[1:] = is_last[:-1] = (np.diff(rows) > 1) | (starts[1:] > ends[:-1] + _TOUCHING)
    return np.column_stack([starts[is_first], ends[is_last]])
