"""Gates each reading of a view against the state and all the other readings together.

That finds a false one wherever it stands in the message. The worst is excluded and the others are
judged anew, until all that are left pass.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.gate_result import GateResult


def gate_jointly(
    innovation: kalman.Innovation, noise: Array, size: int, gate: float
) -> list[GateResult]:
    """A fit for each reading of `size` rows."""
    v, S = innovation.v, innovation.S
    if len(v) == size:
        return [GateResult.of(innovation, gate, noise)]
    if not math.isfinite(innovation.distance):
        return [
            GateResult(False, math.inf, size, first, v, S, noise)
            for first in range(0, len(v), size)
        ]
    fits = _given_the_others(v, S, noise, size, gate)
    kept = list(range(len(fits)))
    while kept and not all(fits[each].is_accepted for each in kept):
        kept.remove(max(kept, key=lambda each: fits[each].distance))
        if rows := rows_of(kept, size):
            anew = _given_the_others(v[rows], S[np.ix_(rows, rows)], noise[rows], size, gate)
            for place, fit in zip(kept, anew, strict=True):
                fits[place] = fit
    return fits


def rows_of(readings: list[int], size: int) -> list[int]:
    return [size * each + row for each in readings for row in range(size)]


def _given_the_others(v: Array, S: Array, noise: Array, size: int, gate: float) -> list[GateResult]:
    """The diagonal blocks of S⁻¹ are the inverses of the leave-one-out covariances."""
    unit = kalman.identity(len(v))
    precision = kalman.solve(S, unit)
    covariance = kalman.solve(precision * _diagonal_blocks(len(v), size), unit)
    weighted = precision @ v
    residual = covariance @ weighted
    squares, fits = (residual * weighted).tolist(), []
    for first in range(0, len(v), size):
        distance = sum(squares[first : first + size])
        fits.append(GateResult(distance < gate, distance, size, first, residual, covariance, noise))
    return fits


@functools.cache
def _diagonal_blocks(rows: int, size: int) -> Array:
    return np.kron(np.eye(rows // size), np.ones((size, size))).astype(float)
