"""Many partial interpretations at once, grown by one feature at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.relocalization.feature import Feature, place, wrapped

NONE = -1
_GATE = chi_square_quantile(0.999, 2)
# A pairing that fits worse than this may be chance, so its "none" branch is grown as well.
_DOUBTFUL = chi_square_quantile(0.9, 2)
WIDEST_LOOK = 3.0  # metres
_LEAST_VARIANCE = 1e-15


class Interpretations(NamedTuple):
    """One row each. Covariances are in the robot's frame."""

    poses: Array
    covariances: Array
    partners: Indices  # a column for each feature; NONE where it is left out
    matches: Indices  # how many are not
    misfit: Array  # the sum of squared Mahalanobis distances
    sharpness: Array  # the sum of the pairings' log densities at a perfect fit
    origin: Indices  # the row that this one grew from

    @classmethod
    def unpaired(cls, poses: Array, covariances: Array, features: int) -> Interpretations:
        count = len(poses)
        partners = np.full((count, features), NONE, dtype=np.intp)
        covariances = np.broadcast_to(covariances, (count, 3, 3))
        sums = np.zeros(count, dtype=np.intp), np.zeros(count), np.zeros(count)
        return cls(poses, covariances, partners, *sums, np.arange(count))

    @classmethod
    def joined(cls, parts: Sequence[Interpretations]) -> Interpretations:
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.poses)

    def rows(self, chosen: Indices | Mask) -> Interpretations:
        places = chosen.nonzero()[0] if chosen.dtype == bool else chosen
        return Interpretations(*[column.take(places, axis=0) for column in self])  # type: ignore[arg-type]

    def best(self, count: int) -> Interpretations:
        """The rows with the most pairings, and among those the best fit."""
        return self.rows(np.lexsort((self.misfit, -self.matches))[:count])

    def grown(self, feature: Feature, column: int, among: Mask | None = None) -> Interpretations:
        """The next level of the tree: each row with each partner that suits, and with none."""
        slack = np.minimum(math.sqrt(_GATE) * feature.spread(self.covariances), WIDEST_LOOK)
        rows, partners = feature.near(self.poses, slack)
        if among is not None:
            rows, partners = rows[among[rows]], partners[among[rows]]
        if feature.exclusive and len(rows):
            free = (self.partners.take(rows, axis=0) != partners[:, None]).all(axis=1)
            rows, partners = rows[free], partners[free]
        if not len(rows):
            return self
        children, distance = self.rows(rows).paired(feature, column, partners)
        without = np.ones(self.size, dtype=bool)
        without[rows[distance < _DOUBTFUL]] = False
        return self.joined((children, self)).rows(np.concatenate((distance < _GATE, without)))

    def paired(
        self, feature: Feature, column: int, partners: Indices
    ) -> tuple[Interpretations, Array]:
        """The rigidity test and a Kalman update for every row; also each row's distance.

        The residual's two halves go in one after the other, which needs no inverse.
        """
        (r00, r01), (_, r11) = feature.noise.tolist()
        of_map = feature.partner_noise(partners)
        r00, r11 = r00 + of_map[0], r11 + of_map[1]
        # From here on, the last axis runs over the rows.
        v0, v1 = feature.residuals(self.poses, partners).T
        covariances = self.covariances.transpose(1, 2, 0)
        cross0, cross1 = (feature.jacobian @ covariances.reshape(3, -1)).reshape(2, 3, -1)
        s00, s01 = feature.jacobian @ cross0
        s00, s01 = np.maximum(s00 + r00, _LEAST_VARIANCE), s01 + r01
        shared = s01 / s00
        s11 = np.maximum(feature.jacobian[1] @ cross1 + r11 - shared * s01, _LEAST_VARIANCE)
        v1, cross1 = v1 - shared * v0, cross1 - shared * cross0
        gain0, gain1 = cross0 / s00, cross1 / s11
        forward, left, turn = gain0 * v0 + gain1 * v1
        poses = np.array((*place(self.poses, forward, left), wrapped(self.poses[:, 2] + turn)))
        covariances = covariances - gain0[:, None] * cross0 - gain1[:, None] * cross1
        chosen = self.partners.copy()
        chosen[:, column] = partners
        distance = v0 * v0 / s00 + v1 * v1 / s11
        volume = np.maximum(r00 * r11 - r01 * r01, _LEAST_VARIANCE**2) * math.tau**2
        sums = self.matches + 1, self.misfit + distance, self.sharpness - 0.5 * np.log(volume)
        after = poses.T, covariances.transpose(2, 0, 1), chosen, *sums, self.origin
        return Interpretations(*after), distance
