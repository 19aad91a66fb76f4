"""The nearly straight stretches of a raw scan, by iterative end-point fit."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ekf_localization.core.arrays import Points

_WIDEST_GAP = 0.5  # metres between neighbours on one surface
_FEWEST_POINTS, _SHORTEST = 5, 0.3  # any less gives no direction


def straight_pieces(points: Points, tolerance: float) -> Iterator[tuple[complex, complex]]:
    """The ends of each, counter-clockwise. A curve comes out as its chords."""
    gaps = np.flatnonzero(abs(np.diff(points)) > _WIDEST_GAP) + 1
    runs = [points[a:b] for a, b in itertools.pairwise((0, *gaps.tolist(), len(points)))]
    while runs:
        run = runs.pop()
        if len(run) < _FEWEST_POINTS:
            continue
        start, end = complex(run[0]), complex(run[-1])
        length = abs(end - start)
        # A run that closes on itself has no chord, and is cut where it is furthest from its start.
        seen = run - start
        offsets = abs((seen * length / (end - start)).imag if length >= _SHORTEST else seen)
        furthest = int(offsets[1:-1].argmax()) + 1
        if offsets[furthest] > tolerance:
            runs += run[: furthest + 1], run[furthest:]
        elif length >= _SHORTEST:
            yield start, end
