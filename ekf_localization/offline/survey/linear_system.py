"""Weighted least squares over a chain of poses and the few unknowns that they all share.

The poses' block of the normal equations is banded, so the cost is linear in the drive's length.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ekf_localization.core.arrays import Array, Indices

HELD = -1  # in place of the column of what is not estimated
_BANDS = 6  # two neighbouring poses
_AT_ONCE = 64  # columns: a bound on the memory
_DAMPING = 1e-6  # holds still what nothing measures


class Columns:
    """Where each unknown stands: the poses, the terms that are free, and the landmarks."""

    def __init__(self, poses: int, term_variances: Array, landmarks: int) -> None:
        self.poses, is_free = 3 * poses, term_variances > 0
        self.terms = np.where(is_free, self.poses + np.cumsum(is_free) - 1, HELD)
        first = self.poses + int(is_free.sum())
        self.landmarks = first + np.arange(3 * landmarks).reshape(-1, 3)
        self.size = first + 3 * landmarks


class Factors(NamedTuple):
    """Several of one kind, each with the same number of rows, in units of their stated sigmas."""

    kind: Hashable
    residuals: Array  # n × rows: measured less expected
    jacobian: Array  # n × rows × k, of the expected
    columns: Indices  # n × k
    sightings: Indices | None = None  # which they stand for

    @classmethod
    def whitened(
        cls, kind: Hashable, residuals: Array, jacobian: Array, columns: Indices, variances: Array
    ) -> Factors:
        sigmas = np.sqrt(variances)
        return cls(kind, residuals / sigmas, jacobian / sigmas[..., None], columns)

    def matrix(self, weights: Array, size: int) -> sparse.csr_matrix:
        """`weights` multiply the rows."""
        rows = np.arange(self.residuals.size).reshape(*self.residuals.shape, 1)
        entries, rows, columns = np.broadcast_arrays(
            self.jacobian * weights[..., None], rows, self.columns[:, None]
        )
        kept = columns != HELD
        shape = self.residuals.size, size
        return sparse.csr_matrix((entries[kept], (rows[kept], columns[kept])), shape)


class LinearSystem:
    def __init__(
        self, factors: Sequence[Factors], weights: Sequence[Array], columns: Columns
    ) -> None:
        pairs, split = list(zip(factors, weights, strict=True)), columns.poses
        self.J = sparse.vstack([each.matrix(w, columns.size) for each, w in pairs]).tocsr()
        self._residuals = np.concatenate([(each.residuals * w).ravel() for each, w in pairs])
        normal = (self.J.T @ self.J + _DAMPING * sparse.identity(columns.size)).tocsc()
        chain, self._border = normal[:split, :split], normal[:split, split:]
        bands = [np.pad(chain.diagonal(-each), (0, each)) for each in range(_BANDS)]
        self._chain = linalg.cholesky_banded(np.array(bands), lower=True), True
        schur = normal[split:, split:].toarray()
        for first in range(0, len(schur), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            schur[:, part] -= self._border.T @ self._by_chain(self._border[:, part].toarray())
        self._split, self.shared_covariance = split, np.linalg.inv(schur)

    def step(self) -> Array:
        return self.solve(self.J.T @ self._residuals)

    def solve(self, right: Array) -> Array:
        """(JᵀJ)⁻¹ times this."""
        of_poses, of_shared = right[: self._split], right[self._split :]
        shared = self.shared_covariance @ (of_shared - self._border.T @ self._by_chain(of_poses))
        return np.concatenate((self._by_chain(of_poses - self._border @ shared), shared))

    def _by_chain(self, right: Array) -> Array:
        return np.asarray(linalg.cho_solve_banded(self._chain, right, check_finite=False))
