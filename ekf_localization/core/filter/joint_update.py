"""Updates the state by several readings of one model at once: an iterated, robust update."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.gate_result import NEAR_MISS, GateResult
from ekf_localization.core.filter.gating import gate_jointly, rows_of
from ekf_localization.core.filter.layout import ABSENT
from ekf_localization.core.filter.observation import Observation
from ekf_localization.core.filter.smoother import Correction, RowNoise
from ekf_localization.core.geometry import Triple, arc_end
from ekf_localization.core.measurement.reading import Pairing

_MOST_ITERATIONS = 6
# Over a step this short the models are linear to a few millimetres.
_NEAR_METRES, _NEAR_RADIANS = 0.1, 0.05
# A near miss of the gate still tells of the noise, as if it lay at this squared distance at the
# most. Leaving it out would shrink the noise, which would reject yet more.
_COUNTED_AS = 20.0
# A row with no bias state repeats its lasting error unnoticed, so it counts this much less.
_WITHOUT_BIAS = 10.0


@dataclass(slots=True)
class Posterior:
    mean: Array
    covariance: Array
    fits: list[GateResult]
    corrections: list[Correction]  # for the smoother
    step: Array | None = None  # None if every reading failed


class JointUpdate:
    def __init__(
        self, observation: Observation, pairings: Sequence[Pairing], biases: list[int]
    ) -> None:
        """`biases` has the state of each row's lasting error."""
        self._observation, self._pairings, self._biases = observation, pairings, biases
        self._gate, self._size = (
            observation.gate(pairings[0].reading),
            len(pairings[0].reading.rows),
        )
        self._block = observation.block(pairings[0].reading)
        self._sources = np.array([row for each in pairings for row in each.reading.variances()])
        self._scales = observation.prior.noise.scales.values[self._block.scales].reshape(2, -1)

    def apply(self, mean: Array, P: Array) -> Posterior:
        """What linearizing gets wrong in a long step would be learnt as an error of the sensor."""
        around, step = mean, None
        for _ in range(_MOST_ITERATIONS):
            posterior = self._linearized_at(around, step, mean, P)
            x, y, yaw, *_ = (posterior.mean - around).tolist()
            around, step = posterior.mean, posterior.step
            if step is None or (math.hypot(x, y) < _NEAR_METRES and abs(yaw) < _NEAR_RADIANS):
                break
        return posterior

    def _linearized_at(self, around: Array, step: Array | None, mean: Array, P: Array) -> Posterior:
        """`step` leads from `mean` to `around`."""
        first_estimate, size = self._observation.prior.first_estimate, self._size
        rows = self._observation.linearize(self._pairings, around, P, first_estimate)
        white, lasting = self._scales.dot(self._sources.T)
        lasting += rows.map_variances
        sigmas, biases = np.sqrt(lasting), np.array(self._biases)
        if ABSENT in self._biases:
            white += _WITHOUT_BIAS * lasting * (biases == ABSENT)
            sigmas *= biases != ABSENT
        H, v = rows.H, rows.v - sigmas * around[biases]
        H[np.arange(len(v)), biases] += sigmas
        if step is not None:
            v += H @ step
        R = kalman.identity(len(v)) * white
        if rows.curvature is not None:
            R += rows.curvature
        noise = RowNoise(self._block.scales, self._sources, biases, lasting)

        innovation = kalman.innovate(P, H, R, v)
        fits = gate_jointly(innovation, white + lasting, size, self._gate)
        corrections = []
        kept = [place for place, each in enumerate(fits) if each.is_accepted]
        if len(kept) < len(fits):
            for place, fit in enumerate(fits):
                if not fit.is_accepted and fit.distance < NEAR_MISS:
                    own = rows_of([place], size)
                    missed = kalman.innovate(P, H[own], R[np.ix_(own, own)], v[own])
                    missed.weighted *= math.sqrt(_COUNTED_AS / max(missed.distance, _COUNTED_AS))
                    corrections.append(Correction(H[own], missed, noise.only(own), False))
            if not kept:
                return Posterior(mean, P, fits, corrections)
            kept = rows_of(kept, size)
            H, noise = H[kept], noise.only(kept)
            innovation = kalman.innovate(P, H, R[kept][:, kept], v[kept])
        step, P = kalman.update(P, innovation)
        corrections.append(Correction(H, innovation, noise, True))
        return Posterior(_retracted(mean, step, first_estimate), P, fits, corrections, step)


def _retracted(mean: Array, step: Array, first_estimate: Triple) -> Array:
    """The pose's step is a turn about the first estimate and a shift, taken along its arc."""
    (x, y), (dx, dy, turn) = mean[:2].tolist(), step[:3].tolist()
    dx, dy, _ = arc_end(
        dx - turn * (y - first_estimate[1]), dy + turn * (x - first_estimate[0]), turn
    )
    after = mean + step
    after[0], after[1] = x + dx, y + dy
    return after
