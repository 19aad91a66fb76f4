"""Many partial interpretations at once, grown by one feature at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.landmarks.tree.feature import Feature

NONE, OPEN = -1, -2  # in place of a partner: the feature is left out, or yet to be tried
_GATE_PROBABILITY = 0.999
# A pairing outside this gate may be chance, so the branch without it is grown as well.
_CLOSE_PROBABILITY = 0.9
_MOST_BRANCHES, _BEAM = 4, 1024  # of one row and of one level: bounds on the work


class Interpretations(NamedTuple):
    """One row each."""

    poses: Array
    covariances: Array  # along the robot's axes
    partners: Indices  # a column for each feature
    misfits: Array  # sums of squared Mahalanobis distances
    origins: Indices  # for the caller: children keep it

    @classmethod
    def open(cls, poses: Array, covariances: Array, features: int) -> Interpretations:
        count = len(poses)
        partners = np.full((count, features), OPEN, dtype=np.intp)
        covariances = np.broadcast_to(covariances, (count, 3, 3))
        return cls(poses, covariances, partners, np.zeros(count), np.arange(count))

    @classmethod
    def about(cls, poses: Array, covariance: Array, features: Sequence[Feature]) -> Interpretations:
        """The features paired afresh from about each of these poses."""
        rows = cls.open(poses, covariance, len(features))
        for column in range(len(features)):
            rows = rows.grown(features, column)
        return rows

    @classmethod
    def joined(cls, parts: Sequence[Interpretations]) -> Interpretations:
        return cls._make(np.concatenate(columns) for columns in zip(*parts, strict=True))

    @property
    def size(self) -> int:
        return len(self.poses)

    @property
    def bounds(self) -> Indices:
        """The most pairings that each can reach: those that it has, once none is open."""
        return np.asarray(np.einsum("ij->i", self.partners != NONE, dtype=np.intp))

    def rows(self, chosen: Indices | Mask) -> Interpretations:
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        columns: list[Any] = [column.take(places, axis=0) for column in self]
        return Interpretations(*columns)

    def ranked(self) -> Indices:
        """The highest bounds first, and among those the best fit."""
        return np.lexsort((self.misfits, -self.bounds))

    def fitted(self, features: Sequence[Feature]) -> Interpretations:
        """With the pairings that the rows were given taken into their poses."""
        rows = self
        for column in np.flatnonzero((self.partners >= 0).any(axis=0)).tolist():
            given = rows.partners[:, column] >= 0
            paired, _ = rows.rows(given)._paired(features[column], rows.partners[given, column])
            rows = self.joined((paired, rows.rows(~given)))
        return rows

    def grown(self, features: Sequence[Feature], column: int) -> Interpretations:
        """The next level of the tree: each row with each partner that suits, and with none."""
        feature, rows = features[column], np.flatnonzero(self.partners[:, column] == OPEN)
        if not len(rows):
            return self
        radii = feature.gate_radii(self.covariances[rows])
        found, partners = feature.candidates(self.poses[rows], radii, _MOST_BRANCHES)
        rows = rows[found]
        if feature.is_exclusive:
            taken = self.partners[rows][:, [each.is_exclusive for each in features]]
            free = (taken != partners[:, None]).all(axis=1)
            rows, partners = rows[free], partners[free]
        children, distances = self.rows(rows)._paired(feature, partners)
        children.partners[:, column] = partners
        unpaired = np.ones(self.size, dtype=bool)
        unpaired[rows[distances < chi_square_quantile(_CLOSE_PROBABILITY, 2)]] = False
        rigid = distances < chi_square_quantile(_GATE_PROBABILITY, 2)
        level = self.joined((children, self)).rows(np.concatenate((rigid, unpaired)))
        level.partners[level.partners[:, column] == OPEN, column] = NONE
        return level if level.size <= _BEAM else level.rows(level.ranked()[:_BEAM])

    def _paired(self, feature: Feature, partners: Indices) -> tuple[Interpretations, Array]:
        """A Kalman update of every row, and its distance for the rigidity test."""
        H, P, v = feature.H, self.covariances, feature.residuals(self.poses, partners)
        HP = H @ P
        S_inverse = np.linalg.inv(HP @ H.T + feature.noise(partners))
        K = frames.transposed(HP) @ S_inverse
        distances = frames.mahalanobis(v, S_inverse)
        poses = frames.composed(self.poses, (K @ v[..., None])[..., 0])
        misfits = self.misfits + distances
        return Interpretations(poses, P - K @ HP, self.partners, misfits, self.origins), distances
