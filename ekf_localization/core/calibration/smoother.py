"""One pass backwards over recent updates, to see how much noise each source has shown.

This is the disturbance smoother of de Jong and Koopman. Its cost does not grow with the number
of sources.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.calibration.travel import NOISE_PARTS

# The first of the two scales behind one variance, and the share that each has in it.
Owner = tuple[int, float, float]
NOBODY: Owner = (0, 0.0, 0.0)


class Moved(NamedTuple):
    """A prediction, as the backward pass needs it."""

    transition: Array
    lift: Array  # 3×3, from the travel's error to the pose's
    parts: tuple[tuple[float, ...], ...]
    renewal: Array  # the variance added to each bias
    bias_owners: tuple[Owner, ...]


class Measured(NamedTuple):
    """An update, as the backward pass needs it."""

    jacobian: Array
    gain: Array
    precision: Array  # S⁻¹
    weighted: Array  # S⁻¹ times the residual
    variances: Array
    owners: tuple[Owner, ...]


Record = Moved | Measured


def tally(records: Sequence[Record], scales: Sequence[float], size: int) -> tuple[Array, Array]:
    """Per scale, the squared smoothed noise and its expected value, in units of its variance."""
    pull, stiffness = np.zeros(size), np.zeros((size, size))
    owners: list[Owner] = []
    squares, dues, variances, moves = [], [], [], []
    for record in reversed(records):
        if isinstance(record, Measured):
            jacobian, gain, precision, weighted, variance, owned_by = record
            error = weighted - pull.dot(gain)
            stiff_gain = stiffness.dot(gain)
            due = precision + gain.T.dot(stiff_gain)
            pull = pull + error.dot(jacobian)
            half = (jacobian.T.dot(0.5 * due) - stiff_gain).dot(jacobian)
            stiffness = stiffness + half + half.T
            squares.append(error)
            dues.append(due.diagonal())
        else:
            transition, lift, parts, variance, owned_by = record
            squares.append(pull[-len(variance) :])
            dues.append(stiffness.diagonal()[-len(variance) :])
            moves.append((pull[:3], stiffness[:3, :3], lift, parts))
            pull, stiffness = pull.dot(transition), transition.T.dot(stiffness).dot(transition)
        variances.append(variance)
        owners += owned_by
    weight, table = np.concatenate(variances), np.array(owners)
    shown = _shared_out(weight * np.concatenate(squares) ** 2, table, len(scales))
    expected = _shared_out(weight * np.concatenate(dues), table, len(scales))
    shown[:NOISE_PARTS], expected[:NOISE_PARTS] = _of_odometry(moves) * scales[:NOISE_PARTS]
    return shown, expected


def _shared_out(amounts: Array, owners: Array, count: int) -> Array:
    first = owners[:, 0].astype(np.intp)
    places, shares = np.concatenate((first, first + 1)), (amounts * owners[:, 1:].T).ravel()
    return np.asarray(np.bincount(places, shares, count))


def _of_odometry(moves: Sequence[tuple[Array, Array, Array, Sequence[Sequence[float]]]]) -> Array:
    pulls, stiffnesses, lifts, parts = (np.array(column) for column in zip(*moves, strict=True))
    lifted = pulls[:, None, :] @ lifts
    both = np.stack(
        (lifted.transpose(0, 2, 1) @ lifted, lifts.transpose(0, 2, 1) @ stiffnesses @ lifts)
    )
    rows, columns = np.triu_indices(3)
    triangles = both[:, :, rows, columns] * np.where(rows == columns, 1, 2)
    return np.asarray(np.einsum("kmt,mpt->kp", triangles, parts))
