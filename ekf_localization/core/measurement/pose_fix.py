"""A pose in the map, measured from outside: motion capture, an overhead camera, visual SLAM."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ekf_localization.core.arrays import Array
from ekf_localization.core.calibration import NoiseSource
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Triple
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Linearization, Matrix, Pairing, Reading
from ekf_localization.core.measurement.terms import STAMP_ERROR

# From these variances up an axis is not measured. Drivers write 1e3 or more for that, and a
# heading that is spread evenly round the circle has π²/3.
_UNMEASURED = np.array((1e3, 1e3, math.pi**2 / 3))
_LEAST_VARIANCE = 1e-6  # no mount is known to better than a millimetre or a milliradian


@dataclass(slots=True)
class PoseFix(Reading):
    """The pose of the sensor, or of the marker that it tracks.

    The rows are `weights` times the errors of x, y and yaw, which makes them independent. The
    weights of a row that is not measured are zero.
    """

    x: float
    y: float
    yaw: float
    row_variances: Triple
    weights: tuple[Triple, ...] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

    rows, angles, extrinsics = ("x", "y", "yaw"), ("yaw",), (STAMP_ERROR,)
    # Position, heading, and rows of zeros, which must not teach the others that noise is small.
    noise_sources = (NoiseSource(), NoiseSource(), NoiseSource())

    @classmethod
    def of(
        cls, pose: Triple, stated: ArrayLike, position_sigma: float, yaw_sigma: float
    ) -> PoseFix:
        """`stated` is 3×3. The sigmas stand in for its variances that are not finite and > 0."""
        C = np.array(stated, dtype=float)
        is_stated = np.isfinite(C.diagonal()) & (C.diagonal() > 0)
        defaults = np.square((position_sigma, position_sigma, yaw_sigma))
        variances = np.maximum(np.where(is_stated, C.diagonal(), defaults), _LEAST_VARIANCE)
        is_measured = variances < _UNMEASURED
        variances, W = np.where(is_measured, variances, 1.0), np.eye(3)
        is_used = is_stated & is_measured
        C = np.triu(np.where(np.outer(is_used, is_used), C, 0.0), 1)
        if C.any() and _is_a_covariance(C := C + C.T + np.diag(variances)):
            W, variances = _decorrelated(C)
        W[~is_measured] = 0.0
        return cls(*pose, tuple(variances.tolist()), tuple((a, b, c) for a, b, c in W.tolist()))

    @property
    def measured(self) -> tuple[bool, ...]:
        """For x, y and yaw, whether it tells anything of them."""
        return tuple(map(any, self.weights))

    @property
    def rank(self) -> int:
        return sum(self.measured)

    def candidates(self, sensor: Belief, landmark_map: LandmarkMap, sigmas: float) -> list[Pairing]:
        return [Pairing(self, None)]

    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Any) -> Linearization:
        x, y, yaw = sensor
        dx, dy, turn = self.x - x, self.y - y, math.remainder(self.yaw - yaw, math.tau)
        residual = [a * dx + b * dy + c * turn for a, b, c in self.weights]
        return Linearization(residual, self.weights, (0.0, 0.0, 0.0))

    def variances(self) -> Matrix:
        x, y, yaw = self.row_variances
        rows = (x, 0.0, 0.0), (y, 0.0, 0.0), (0.0, yaw, 0.0)
        return [row if on else (0.0, 0.0, 1.0) for row, on in zip(rows, self.measured, strict=True)]


def _is_a_covariance(C: Array) -> bool:
    return bool(np.isfinite(C).all() and np.linalg.eigvalsh(C)[0] > 0)


def _decorrelated(C: Array) -> tuple[Array, Array]:
    """W, and the diagonal that W C Wᵀ is. The yaw's row is left alone, so that it still wraps.

    The position, less what the yaw's error explains, is whitened along its principal axes and
    then turned back. The axes alone would swap and flip between messages, and a row's lasting
    error would stand for another direction each time.
    """
    gain = C[:2, 2] / C[2, 2]
    S = C[:2, :2] - np.outer(gain, C[2, :2])
    spreads, axes = np.linalg.eigh(S)
    variances = np.maximum(S.diagonal(), _LEAST_VARIANCE)
    whitening = axes / np.sqrt(np.maximum(spreads, _LEAST_VARIANCE)) @ axes.T
    W = np.eye(3)
    W[:2] = np.sqrt(variances)[:, None] * whitening @ np.column_stack((np.eye(2), -gain))
    return W, np.append(variances, C[2, 2])
