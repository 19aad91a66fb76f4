"""Reflectors, found by their brightness."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.measurement.scan_features import Pole
from ekf_localization.scan.poles import Outline, in_clear_view, poles_at
from ekf_localization.scan.returns import Returns
from ekf_localization.scan.stretches import indices_of, spans

MAX_WIDTH = 0.4
_CONTRAST = 2.0
_SPREADS = 6.0
_HALO_BEAMS = 2


def bright_returns(returns: Returns, threshold: float | None) -> Mask:
    """Those at or over the threshold. With none, those that outshine the scan and their sides."""
    if returns.intensity is None:
        return np.zeros(len(returns.range), dtype=bool)
    level = np.where(np.isfinite(returns.intensity), returns.intensity, 0.0)
    if threshold is not None:
        return level >= threshold
    ordered = np.sort(level)
    low, usual = ordered.item(len(level) // 4), ordered.item(len(level) // 2)
    bright: Mask = level > max(_CONTRAST * usual, usual + _SPREADS * (usual - low))
    if bright.any():
        # A white wall close by is bright too, but it fades at its sides.
        first, last = _stretches(bright, np.zeros(len(level) - 1, dtype=bool))
        member, owner, offsets = spans(first, last - first + 1)
        before = level.take(first - _HALO_BEAMS, mode="clip")
        sides = np.maximum(before, level.take(last + _HALO_BEAMS, mode="clip"))
        bright[member] = (np.maximum.reduceat(level[member], offsets) >= _CONTRAST * sides)[owner]
    return bright


def find_flat_reflectors(returns: Returns, steps: Array, bright: Mask) -> list[Pole]:
    if not bright.any():
        return []
    outline = Outline.of(returns, *_stretches(bright, steps[1:-1] != 0))
    count = outline.last - outline.first + 1
    member, _, offsets = spans(outline.first, count)
    # The mean of 1 / range is what a flat surface gives at the middle bearing.
    distance = count / np.add.reduceat(1 / returns.range[member], offsets)
    rise = returns.range[outline.last] - returns.range[outline.first]
    width = np.hypot(distance * (outline.angle - returns.step), rise)
    # On a slanting wall, an error of bearing is one of range too.
    before = returns.range.take(outline.first - 1, mode="clip")
    after = returns.range.take(outline.last + 1, mode="clip")
    attached = (steps[outline.first] == 0) & (steps[outline.last + 1] == 0)
    slope = np.where(attached, (after - before) / (count + 1), rise / count)
    sigma = np.sqrt(returns.sigma[outline.first] ** 2 / count + slope**2 / 12)
    good = (width <= MAX_WIDTH) & in_clear_view(steps, outline.first, outline.last)
    return poles_at(returns, outline.only(good), distance[good], sigma[good], 0 * sigma[good])


def _stretches(marked: Mask, parted: Mask) -> tuple[Indices, Indices]:
    """The first and last of each run of marked returns."""
    apart = ~(marked[1:] & marked[:-1]) | parted
    begins, ends = marked.copy(), marked.copy()
    begins[1:] &= apart
    ends[:-1] &= apart
    return indices_of(begins), indices_of(ends)
