"""Exact laser ranges to walls and discs. Points are complex numbers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ekf_localization.core.arrays import Array

Stretch = tuple[complex, complex]


def outline(corners: Sequence[complex]) -> list[Stretch]:
    return list(zip(corners, [*corners[1:], corners[0]], strict=True))


def cast(
    bearings: Array,
    walls: Iterable[Stretch],
    discs: Iterable[tuple[complex, float]] = (),
    origin: ArrayLike = 0j,
) -> Array:
    """Infinite where a beam hits nothing. There is one origin, or one for each beam."""
    back, start = np.exp(-1j * bearings), np.asarray(origin)
    ranges = np.full(len(bearings), np.inf)
    with np.errstate(all="ignore"):
        for ends in walls:
            one, other = ((end - start) * back for end in ends)
            hit = (one + (other - one) * one.imag / (one.imag - other.imag)).real
            crossed = (one.imag * other.imag <= 0) & (hit > 0)
            ranges = np.where(crossed, np.minimum(hit, ranges), ranges)
        for centre, radius in discs:
            local = (centre - start) * back
            hit = local.real - np.sqrt(radius**2 - local.imag**2)
            ranges = np.where(hit > 0, np.minimum(hit, ranges), ranges)
    return ranges
