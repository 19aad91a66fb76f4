"""Updates the large state by several readings at once, with a gate and soft tails.

Each reading is judged against the state and all the others together, which finds the false one
among them wherever it stands in the message.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from operator import sub

import numpy as np

from ekf_localization.core.arrays import Array, Stencil, matrix_of
from ekf_localization.core.calibration.smoother import Measured, Owners
from ekf_localization.core.calibration.state import State
from ekf_localization.core.geometry import arc_end
from ekf_localization.core.kalman import ROUNDING_MARGIN, UNUSABLE, Innovation, innovation_of

# Beyond this squared distance a reading's noise is taken to be larger, as under heavy tails.
_SOFT = 9.0
# A reading that misses the gate by this little still tells of the noise, as if it lay at
# `_COUNTED_AS`. Leaving it out would shrink the noise, which would reject yet more.
NEAR_MISS, _COUNTED_AS = 60.0, 20.0

# Whether a reading passed its gate; its residual and innovation, given the others.
Judgement = tuple[bool, tuple[float, float], Innovation]
# The state after; the step to it, unless every reading failed; and what the smoother needs.
Correction = tuple[State, Array | None, list[Judgement], list[Measured]]


@dataclass(slots=True)
class Rows:
    """Linearized readings, two rows each."""

    residual: Array
    jacobian: Array
    noise: list[float]
    owners: Owners
    gates: list[float]
    curvature: Array | None = None  # noise for what is not linear

    def only(self, places: list[int]) -> Rows:
        """The readings at these places."""
        rows = _rows_of(places)
        return Rows(
            self.residual.take(rows),
            self.jacobian.take(rows, axis=0),
            [self.noise[row] for row in rows],
            [each for row in rows for each in self.owners[3 * row : 3 * row + 3]],
            [self.gates[place] for place in places],
        )


def correct(state: State, rows: Rows, *, soften: bool) -> Correction:
    cross = state.covariance.dot(rows.jacobian.T)
    spread = rows.jacobian.dot(cross)
    if rows.curvature is not None:
        spread += rows.curvature
    spread += _diagonal(len(spread)).filled(rows.noise)
    precision, weighted, judgements = _judged(rows.residual, spread, rows.gates)
    records, distances = [], [each[2].distance for each in judgements if each[0]]
    if len(distances) < len(judgements):
        kept, precision, weighted = _gated(rows, spread, judgements)
        records = [
            _near_miss(rows.only([place]), _block(spread, [place]))
            for place, (accepted, _, innovation) in enumerate(judgements)
            if not accepted and innovation.distance < NEAR_MISS
        ]
        if not kept:
            return state, None, judgements, records
        rows, cross, spread = (
            rows.only(kept),
            cross.take(_rows_of(kept), axis=1),
            _block(spread, kept),
        )
        distances = [judgements[place][2].distance for place in kept]
    noise = rows.noise
    if soften and max(distances) > _SOFT:
        noise = [each * max(distances[row // 2] / _SOFT, 1.0) for row, each in enumerate(noise)]
        spread = spread + _diagonal(len(spread)).filled(list(map(sub, noise, rows.noise)))
        precision = _inverse(spread)
        weighted = precision.dot(rows.residual)
    gain = cross.dot(precision)
    records.append(Measured(rows.jacobian, gain, precision, weighted, noise, rows.owners))
    step = cross.dot(weighted)
    return _updated(state, cross, spread, gain, step), step, judgements, records


def _updated(state: State, cross: Array, spread: Array, gain: Array, step: Array) -> State:
    # Joseph's form multiplied out, P - K Cᵀ - C Kᵀ + K S Kᵀ, is the symmetric part of this.
    covariance = (gain.dot(spread) - cross - cross).dot(gain.T)
    covariance += state.covariance
    covariance += covariance.T.copy()
    covariance *= _halves(len(covariance))
    mean = state.mean + step
    # The step is a turn about the centre and a shift; a large one is taken along its arc.
    x, y, turn = state.mean.item(0), state.mean.item(1), step.item(2)
    dx = step.item(0) - turn * (y - state.centre[1])
    dy = step.item(1) + turn * (x - state.centre[0])
    dx, dy, _ = arc_end(dx, dy, turn)
    mean[0], mean[1] = x + dx, y + dy
    return State(mean, covariance, state.centre, state.undrifted)


@functools.cache
def _diagonal(size: int) -> Stencil:
    return Stencil((size, size), ((each, each) for each in range(size)))


@functools.cache
def _halves(size: int) -> Array:
    return np.where(np.eye(size), ROUNDING_MARGIN / 2, 0.5)


def _gated(
    rows: Rows, spread: Array, judgements: list[Judgement]
) -> tuple[list[int], Array, Array]:
    """Throw out the worst reading, and judge the others anew, until all that are left pass.

    Gives their places, and the first two results of `_judged` for them.
    """
    kept, precision, weighted = list(range(len(judgements))), spread, rows.residual
    while failed := [place for place in kept if not judgements[place][0]]:
        kept.remove(max(failed, key=lambda place: judgements[place][2].distance))
        if kept:
            residual, gates = (
                rows.residual.take(_rows_of(kept)),
                [rows.gates[each] for each in kept],
            )
            precision, weighted, anew = _judged(residual, _block(spread, kept), gates)
            for place, judgement in zip(kept, anew, strict=True):
                judgements[place] = judgement
    return kept, precision, weighted


def _judged(
    residual: Array, spread: Array, gates: list[float]
) -> tuple[Array, Array, list[Judgement]]:
    """S⁻¹, that times the residual, and each reading as all the others would have it."""
    precision = _inverse(spread)
    weighted = precision.dot(residual)
    pulls, item, judgements, row = weighted.tolist(), precision.item, [], 0
    for gate in gates:
        a, b, d = item(row, row), item(row, row + 1), item(row + 1, row + 1)
        w0, w1, determinant = pulls[row], pulls[row + 1], a * d - b * b
        row += 2
        if a > 0 and determinant > 1e-13 * a * d:
            s00, s01, s11 = d / determinant, -b / determinant, a / determinant
            v0, v1 = s00 * w0 + s01 * w1, s01 * w0 + s11 * w1
            distance = v0 * w0 + v1 * w1
            judgements.append((distance < gate, (v0, v1), innovation_of((distance, s00, s01, s11))))
        else:
            judgements.append((False, (0.0, 0.0), UNUSABLE))
    return precision, weighted, judgements


def _near_miss(rows: Rows, spread: Array) -> Measured:
    precision = _inverse(spread)
    weighted = precision.dot(rows.residual)
    weighted *= math.sqrt(_COUNTED_AS / max(weighted.dot(rows.residual), _COUNTED_AS))
    no_gain = np.zeros(rows.jacobian.T.shape)
    return Measured(rows.jacobian, no_gain, precision, weighted, rows.noise, rows.owners)


def _inverse(spread: Array) -> Array:
    """Zero where rounding has swallowed the noise, which makes every reading unusable."""
    try:
        if len(spread) > 2:
            return np.asarray(np.linalg.inv(spread))
        (a, b), (_, d) = spread.tolist()
        scale = 1 / (a * d - b * b)
        return matrix_of((d * scale, -b * scale, -b * scale, a * scale), 2)
    except (np.linalg.LinAlgError, ZeroDivisionError):
        return np.zeros_like(spread)


def _block(spread: Array, places: list[int]) -> Array:
    rows = _rows_of(places)
    return spread.take(rows, axis=0).take(rows, axis=1)


def _rows_of(places: list[int]) -> list[int]:
    return [2 * place + row for place in places for row in (0, 1)]
