"""Updates the large state by several readings at once, with a gate and soft tails.

Each reading is judged against the state and all the others together, which finds the false one
among them wherever it stands in the message.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core import kalman
from ekf_localization.core.arrays import Array
from ekf_localization.core.calibration.smoother import Measured, Owner
from ekf_localization.core.calibration.state import State
from ekf_localization.core.geometry import arc_end

# Beyond this squared distance a reading's noise is taken to be larger, as under heavy tails.
_SOFT = 9.0
# A reading that misses the gate by this little still tells of the noise, as if it lay at
# `_COUNTED_AS`. Leaving it out would shrink the noise, which would reject yet more.
NEAR_MISS, _COUNTED_AS = 60.0, 20.0
_ROUNDING_MARGIN = 1 + 1e-12


class Rows(NamedTuple):
    """Linearized readings, two rows each."""

    residual: Array
    jacobian: Array
    noise: Array
    owners: tuple[Owner, ...]
    gates: list[float]


class Judgement(NamedTuple):
    accepted: bool
    residual: tuple[float, float]
    innovation: kalman.Innovation


def correct(
    state: State, rows: Rows, *, soften: bool
) -> tuple[State, list[Judgement], list[Measured]]:
    residual, jacobian, noise, owners, gates = rows
    mean, covariance, centre = state
    cross = covariance.dot(jacobian.T)
    explained = jacobian.dot(cross)
    kept, judgements, precision = _gated(residual, explained + noise, gates)
    records = [
        _near_miss(rows, place, explained)
        for place, each in enumerate(judgements)
        if not each.accepted and each.innovation.distance < NEAR_MISS
    ]
    if not kept:
        return state, judgements, records
    if len(kept) < len(gates):
        chosen = _rows_of(kept)
        residual, jacobian, cross = residual[chosen], jacobian[chosen], cross[:, chosen]
        noise, explained = noise[np.ix_(chosen, chosen)], explained[np.ix_(chosen, chosen)]
        owners = tuple(owners[row] for row in chosen)
    softening = [max(judgements[place].innovation.distance / _SOFT, 1.0) for place in kept]
    if soften and max(softening) > 1:
        noise = noise * np.repeat(softening, 2)
        precision = np.linalg.inv(explained + noise)
    gain, weighted = cross.dot(precision), precision.dot(residual)
    # Joseph's form, (I - K H) P (I - K H)ᵀ + K R Kᵀ, with no product of two large matrices.
    shrunk = covariance - gain.dot(cross.T)
    covariance = shrunk - (shrunk.dot(jacobian.T) - gain.dot(noise)).dot(gain.T)
    covariance += covariance.T
    covariance *= 0.5
    covariance.flat[:: len(mean) + 1] *= _ROUNDING_MARGIN
    step = cross.dot(weighted)
    x, y, turn = step[:3].tolist()
    # The step is a turn about the centre and a shift; a large one is taken along its arc.
    step[:3] = arc_end(x - turn * (mean[1] - centre[1]), y + turn * (mean[0] - centre[0]), turn)
    records.append(Measured(jacobian, gain, precision, weighted, noise.diagonal(), owners))
    return State(mean + step, covariance, centre), judgements, records


def _gated(
    residual: Array, spread: Array, gates: list[float]
) -> tuple[list[int], list[Judgement], Array]:
    """Throw out the worst reading until all pass. Also gives S⁻¹ for those that are left."""
    kept = list(range(len(gates)))
    judged: dict[int, Judgement] = {}
    while kept:
        precision = _inverse(spread)
        weighted, rows = precision.dot(residual).tolist(), precision.tolist()
        for order, place in enumerate(kept):
            judged[place] = _given_the_others(weighted, rows, 2 * order, gates[place])
        failed = [place for place in kept if not judged[place].accepted]
        if not failed:
            break
        worst = kept.index(max(failed, key=lambda place: judged[place].innovation.distance))
        del kept[worst]
        others = _rows_of([order for order in range(len(kept) + 1) if order != worst])
        residual, spread = residual[others], spread[np.ix_(others, others)]
    return kept, [judged[place] for place in range(len(gates))], precision


def _given_the_others(
    weighted: list[float], precision: list[list[float]], row: int, gate: float
) -> Judgement:
    a, b, d = precision[row][row], precision[row][row + 1], precision[row + 1][row + 1]
    determinant = a * d - b * b
    if not (a > 0 and determinant > 0):
        return Judgement(False, (0.0, 0.0), kalman.UNUSABLE)
    s00, s01, s11 = d / determinant, -b / determinant, a / determinant
    w0, w1 = weighted[row : row + 2]
    v0, v1 = s00 * w0 + s01 * w1, s01 * w0 + s11 * w1
    innovation = kalman.judge(v0, v1, s00, s01, s11)
    return Judgement(innovation.distance < gate, (v0, v1), innovation)


def _near_miss(rows: Rows, place: int, explained: Array) -> Measured:
    own = slice(2 * place, 2 * place + 2)
    precision = _inverse(explained[own, own] + rows.noise[own, own])
    weighted = precision.dot(rows.residual[own])
    weighted *= math.sqrt(_COUNTED_AS / max(weighted.dot(rows.residual[own]), _COUNTED_AS))
    no_gain = np.zeros((rows.jacobian.shape[1], 2))
    return Measured(
        rows.jacobian[own],
        no_gain,
        precision,
        weighted,
        rows.noise.diagonal()[own],
        rows.owners[own],
    )


def _inverse(spread: Array) -> Array:
    try:
        return np.asarray(np.linalg.inv(spread))
    except np.linalg.LinAlgError:
        # Rounding has swallowed the noise. No precision makes every reading unusable.
        return np.zeros_like(spread)


def _rows_of(places: list[int]) -> list[int]:
    return [2 * place + row for place in places for row in (0, 1)]
