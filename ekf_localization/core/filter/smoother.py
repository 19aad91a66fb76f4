"""One pass backwards over recent updates, to see how much noise each source has shown.

This is the disturbance smoother of de Jong and Koopman, in Durbin and Koopman's letters: r weighs
the innovations that follow, and N is its variance.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.layout import ABSENT
from ekf_localization.core.geometry import Triple


@dataclass(slots=True)
class Transition:
    F: Array
    G: Array
    U: Array  # its diagonal, which begins with the motion model's sources
    added: Array  # the diagonal of Q, of which the biases' part is read
    moved: Triple = (0.0, 0.0, 0.0)  # forward, sideways and in turn
    seconds: float = 0.0


@dataclass(slots=True)
class RowNoise:
    """Which scales lie behind the noise of some rows."""

    scales: slice
    sources: Array  # for each row, each source's variance before it is scaled
    biases: Indices
    lasting: Array  # each row's lasting variance, with the map's

    def only(self, rows: list[int]) -> RowNoise:
        return RowNoise(self.scales, self.sources[rows], self.biases[rows], self.lasting[rows])


@dataclass(slots=True)
class Correction:
    H: Array
    innovation: kalman.Innovation
    noise: RowNoise
    is_applied: bool


def shown_and_expected(
    steps: Sequence[Transition | Correction], scales: Array, motion_sources: int
) -> Array:
    """Per scale, the squared smoothed noise and its expected value, in units of its variance."""
    last = steps[-1]
    size = len(last.F) if isinstance(last, Transition) else last.H.shape[1]
    r, N = np.zeros(size), np.zeros((size, size))
    sums = np.zeros((2, len(scales)))
    # Each scale's share in each bias, over that scale. The last row is ABSENT's.
    shares = np.zeros((size + 1, len(scales)))
    for step in reversed(steps):
        if isinstance(step, Transition):
            F, G = step.F, step.G[:, :motion_sources]
            of_motion = np.array(((r[:3] @ G) ** 2, (G.T @ N[:3, :3] @ G).diagonal()))
            sums[:, :motion_sources] += of_motion * step.U[:motion_sources]
            sums += np.array((r * r, N.diagonal())) * step.added @ shares[:ABSENT] * scales
            r, N = F.T @ r, F.T @ N @ F
            continue
        H, innovation, noise = step.H, step.innovation, step.noise
        precision = kalman.solve(innovation.S, kalman.identity(len(H)))
        K = innovation.HP.T @ precision * step.is_applied
        NK = N @ K
        u, D = innovation.weighted - K.T @ r, precision + K.T @ NK
        # N ← Hᵀ S⁻¹ H + (I - K H)ᵀ N (I - K H), multiplied out.
        half = (H.T @ D / 2 - NK) @ H
        r, N = r + H.T @ u, N + half + half.T
        middle = (noise.scales.start + noise.scales.stop) // 2
        white, lasting = slice(noise.scales.start, middle), slice(middle, noise.scales.stop)
        sums[:, white] += np.array((u * u, D.diagonal())) @ noise.sources * scales[white]
        shares[noise.biases] = 0.0
        shares[noise.biases, lasting] = noise.sources / noise.lasting[:, None]
    return sums
