"""One pass backwards over recent updates, to see how much noise each source has shown.

This is the disturbance smoother of de Jong and Koopman. Its cost does not grow with the number
of sources.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ekf_localization.core.arrays import Array, matrix_of
from ekf_localization.core.calibration.travel import NOISE_PARTS, Travel

# Three numbers for each variance: the first of the two scales behind it, and their shares in it.
Owners = list[float]
NOBODY = (0, 0.0, 0.0)
_ROWS, _COLUMNS = np.triu_indices(3)
_TIMES_IN_MATRIX = np.where(_ROWS == _COLUMNS, 1, 2)


@dataclass(slots=True)
class Moved:
    """A prediction, as the backward pass needs it."""

    transition: Array  # transposed
    lift: tuple[float, ...]  # 3×3, from the travel's error to the pose's
    travel: Travel
    renewal: list[float]  # the variance added to each bias


@dataclass(slots=True)
class Measured:
    """An update, as the backward pass needs it."""

    jacobian: Array
    gain: Array
    precision: Array  # S⁻¹
    weighted: Array  # S⁻¹ times the residual
    variances: list[float]
    owners: Owners


# One view: the prediction up to it, the owners of the biases, and its updates.
Record = tuple[Moved, Owners, list[Measured]]


def tally(records: Sequence[Record], scales: Sequence[float]) -> tuple[Array, Array]:
    """Per scale, the squared smoothed noise and its expected value, in units of its variance."""
    size = len(records[0][0].transition)
    pull, stiffness = np.zeros(size), np.zeros((size, size))
    pulls, stiffnesses = np.empty((len(records), size)), np.empty((len(records), size, size))
    errors, dues = [], []
    variances: list[float] = []
    owners: Owners = []
    for place in reversed(range(len(records))):
        moved, _, updates = records[place]
        for update in reversed(updates):
            jacobian, gain = update.jacobian, update.gain
            error = update.weighted - pull.dot(gain)
            stiff_gain = stiffness.dot(gain)
            due = update.precision + gain.T.dot(stiff_gain)
            pull = pull + error.dot(jacobian)
            half = (jacobian.T.dot(due * 0.5) - stiff_gain).dot(jacobian)
            stiffness += half
            stiffness += half.T
            errors.append(error)
            dues.append(due.diagonal())
            variances += update.variances
            owners += update.owners
        pulls[place], stiffnesses[place] = pull, stiffness
        transition = moved.transition
        pull, stiffness = transition.dot(pull), transition.dot(stiffness).dot(transition.T)
    moves = [moved for moved, _, _ in records]
    for moved, of_biases, _ in records:
        variances += moved.renewal
        owners += of_biases
    biases = slice(-len(moves[0].renewal), None)
    errors.append(pulls[:, biases].ravel())
    dues.append(stiffnesses.diagonal(axis1=1, axis2=2)[:, biases].ravel())
    weight, table = matrix_of(variances, 1).ravel(), matrix_of(owners, 3)
    shown = _shared_out(weight * np.concatenate(errors) ** 2, table, len(scales))
    expected = _shared_out(weight * np.concatenate(dues), table, len(scales))
    of_odometry = _of_odometry(moves, pulls[:, :3], stiffnesses[:, :3, :3])
    shown[:NOISE_PARTS], expected[:NOISE_PARTS] = of_odometry * scales[:NOISE_PARTS]
    return shown, expected


def _shared_out(amounts: Array, owners: Array, count: int) -> Array:
    first = owners[:, 0].astype(np.intp)
    places, shares = np.concatenate((first, first + 1)), (amounts * owners[:, 1:].T).ravel()
    return np.asarray(np.bincount(places, shares, count))


def _of_odometry(moves: Sequence[Moved], pulls: Array, stiffnesses: Array) -> Array:
    lifts = matrix_of(list(chain.from_iterable(each.lift for each in moves)), 3).reshape(-1, 3, 3)
    parts = matrix_of(list(chain.from_iterable(each.travel.noise_parts() for each in moves)), 6)
    lifted = pulls[:, None, :] @ lifts
    both = np.array(
        (lifted.transpose(0, 2, 1) @ lifted, lifts.transpose(0, 2, 1) @ stiffnesses @ lifts)
    )
    triangles = both[:, :, _ROWS, _COLUMNS] * _TIMES_IN_MATRIX
    return np.asarray(np.einsum("kmt,mpt->kp", triangles, parts.reshape(len(moves), -1, 6)))
