"""Stretches of an array, all handled at once.

A scan is so short that NumPy's time goes into calls, and not into arithmetic. So this package
prefers slices and an array's own methods to `np.diff`, `np.append` and other wrappers in Python.
"""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Indices, Mask


def indices_of(marked: Mask) -> Indices:
    return marked.nonzero()[0]


def lengths(first: Indices, total: int) -> Indices:
    """Of the stretches that begin at these indices and fill an array."""
    ends = np.empty_like(first)
    ends[:-1], ends[-1:] = first[1:], total
    return ends - first


def equal_runs(values: Indices) -> tuple[Indices, Indices]:
    """Where each run of equal values begins, and its length."""
    begins = np.empty(len(values), dtype=bool)
    begins[:1], begins[1:] = True, values[1:] != values[:-1]
    first = indices_of(begins)
    return first, lengths(first, len(values))


def spans(first: Indices, count: Indices) -> tuple[Indices, Indices, Indices]:
    """For stretches of an array: each member's index, its stretch, and where each one begins."""
    offsets = count.cumsum() - count
    owner = np.arange(len(first)).repeat(count)
    return np.arange(len(owner)) + (first - offsets)[owner], owner, offsets
