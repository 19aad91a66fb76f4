"""Many partial interpretations at once, grown by one feature at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.search.feature import Feature, place, wrapped

NONE = -1
_GATE = chi_square_quantile(0.999, 2)
# A pairing that fits worse than this may be chance, so its "none" branch is grown as well.
_DOUBTFUL = chi_square_quantile(0.9, 2)
_WIDEST_LOOK = 3.0  # metres


class Interpretations(NamedTuple):
    """One row each. Covariances are in the robot's frame."""

    poses: Array
    covariances: Array
    partners: Indices  # a column for each feature; NONE where it is left out
    misfit: Array  # the sum of squared Mahalanobis distances
    sharpness: Array  # the sum of the pairings' log densities at a perfect fit
    origin: Indices  # the row that this one grew from

    @classmethod
    def unpaired(cls, poses: Array, covariances: Array, features: int) -> Interpretations:
        count = len(poses)
        partners = np.full((count, features), NONE, dtype=np.intp)
        covariances = np.broadcast_to(covariances, (count, 3, 3))
        return cls(poses, covariances, partners, np.zeros(count), np.zeros(count), np.arange(count))

    @classmethod
    def joined(cls, parts: Sequence[Interpretations]) -> Interpretations:
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.poses)

    @property
    def matches(self) -> Indices:
        return np.asarray((self.partners != NONE).sum(axis=1))

    def rows(self, chosen: Indices | Mask | slice) -> Interpretations:
        return Interpretations(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def best(self, count: int) -> Interpretations:
        """The rows with the most pairings, and among those the best fit."""
        return self.rows(np.lexsort((self.misfit, -self.matches))[:count])

    def grown(self, feature: Feature, column: int, among: Mask | None = None) -> Interpretations:
        """The next level of the tree: each row with each partner that suits, and with none."""
        slack = np.minimum(np.sqrt(_GATE) * feature.spread(self.covariances), _WIDEST_LOOK)
        rows, partners = feature.near(self.poses, slack)
        free = np.ones(len(rows), dtype=bool) if among is None else among[rows]
        if feature.exclusive:
            free &= (self.partners[rows] != partners[:, None]).all(axis=1)
        rows, partners = rows[free], partners[free]
        if not len(rows):
            return self
        children, distance = self.rows(rows).paired(feature, column, partners)
        without = np.ones(self.size, dtype=bool)
        without[rows[distance < _DOUBTFUL]] = False
        return self.joined((children.rows(distance < _GATE), self.rows(without)))

    def paired(
        self, feature: Feature, column: int, partners: Indices
    ) -> tuple[Interpretations, Array]:
        """The rigidity test and a Kalman update for every row; also each row's distance."""
        residual = feature.residuals(self.poses, partners)[:, :, None]
        noise = feature.noise + feature.partner_noise(partners)
        cross = self.covariances @ feature.jacobian.T
        inverse = _inverse(feature.jacobian @ cross + noise)
        weighted = inverse @ residual
        distance = (residual * weighted).sum(axis=(1, 2))
        forward, left, turn = (cross @ weighted)[:, :, 0].T
        poses = np.stack(
            (*place(self.poses, forward, left), wrapped(self.poses[:, 2] + turn)), axis=1
        )
        covariances = self.covariances - cross @ inverse @ cross.transpose(0, 2, 1)
        chosen = self.partners.copy()
        chosen[:, column] = partners
        sharpness = self.sharpness - np.log(2 * np.pi) - 0.5 * np.log(_determinant(noise))
        after = (poses, covariances, chosen, self.misfit + distance, sharpness, self.origin)
        return Interpretations(*after), distance


def _determinant(matrices: Array) -> Array:
    return np.asarray(
        np.maximum(matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] ** 2, 1e-30)
    )


def _inverse(matrices: Array) -> Array:
    """Of symmetric 2×2 matrices."""
    a, b, d = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    adjugate = np.array((d, -b, -b, a)).T.reshape(-1, 2, 2)
    return np.asarray(adjugate / _determinant(matrices)[:, None, None])
