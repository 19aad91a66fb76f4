"""The textbook update: one reading after another, each linearized where the last left the pose."""

from __future__ import annotations

from collections.abc import Iterable

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.gate_result import GateResult
from ekf_localization.core.filter.observation import Observation
from ekf_localization.core.measurement.reading import Pairing


def update_in_sequence(
    observation: Observation, pairings: Iterable[Pairing], mean: Array, P: Array
) -> tuple[Array, Array, list[GateResult]]:
    fits = []
    for pairing in pairings:
        innovation = observation.innovate(pairing, mean, P)
        fit = GateResult.of(innovation, observation.gate(pairing.reading))
        if fit.is_accepted:
            step, P = kalman.update(P, innovation)
            mean = mean + step
        fits.append(fit)
    return mean, P, fits
