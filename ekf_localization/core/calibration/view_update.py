"""Applies the paired readings of one view to the large state."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.association import Associator
from ekf_localization.core.calibration import sensor_model
from ekf_localization.core.calibration.correction import Rows, correct
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.noise import Noise
from ekf_localization.core.calibration.sensor_model import Channel, Timing
from ekf_localization.core.calibration.slots import Slot
from ekf_localization.core.calibration.smoother import Measured, Owner
from ekf_localization.core.calibration.state import State
from ekf_localization.core.calibration.terms import CRAB, Layout
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.verdict import ACCEPTED, OUTSIDE_GATE, Verdict

_MOST_AT_ONCE = 16
# While the pose is vaguer than this, readings go in singly, each linearized where the last left it.
_FIRM_POSITION_VARIANCE, _FIRM_YAW_VARIANCE = 0.15**2, 0.07**2
# A reading with no slot repeats its lasting error unnoticed, so it counts this much less.
_WITHOUT_SLOT = 10.0


def noise_group(reading: Reading, sensor: int) -> int:
    """Walls have the first group of scales, and each sensor's points one of the rest."""
    return Noise.group(0 if isinstance(reading, WallReading) else 1 + sensor)


class ViewUpdate:
    """Used for one view. `slots` and `records` are what it leaves behind."""

    def __init__(
        self,
        parts: tuple[Associator, Layout, Linearizer],
        sensor: int,
        timing: Timing,
        scales: Sequence[float],
        slots: Sequence[Slot],
        places: dict[int, int],
        number: int,
    ) -> None:
        self._associator, self._layout, self._linearizer = parts
        self._sensor, self._timing, self._scales = sensor, timing, scales
        self._places, self._number = places, number
        terms = self._layout.sensor(sensor)
        self._columns = [0, 1, 2, CRAB, *range(terms.start, terms.stop)]
        self.slots = list(slots)
        self.records: list[Measured] = []

    def apply(
        self, state: State, pairs: Sequence[tuple[Reading, int]]
    ) -> tuple[State, list[Verdict]]:
        verdicts: list[Verdict] = []
        while len(verdicts) < len(pairs):
            xx, yy, aa = state.covariance.diagonal()[:3].tolist()
            firm = xx + yy < _FIRM_POSITION_VARIANCE and aa < _FIRM_YAW_VARIANCE
            count = _MOST_AT_ONCE if firm or len(verdicts) >= 2 else 1
            group = pairs[len(verdicts) : len(verdicts) + count]
            state, judgements, records = correct(
                state, self._rows(state, group), soften=bool(self.slots)
            )
            self.records += records
            verdicts += (
                Verdict(
                    reading, ACCEPTED if accepted else OUTSIDE_GATE, feature, residual, innovation
                )
                for (reading, feature), (accepted, residual, innovation) in zip(
                    group, judgements, strict=True
                )
            )
        return state, verdicts

    def _rows(self, state: State, group: Sequence[tuple[Reading, int]]) -> Rows:
        mean, columns, count = state.mean.tolist(), self._columns, 2 * len(group)
        values = [mean[column] for column in columns]
        off_x, off_y = mean[0] - state.centre[0], mean[1] - state.centre[1]
        jacobian, noise = np.zeros((count, len(mean))), np.zeros((count, count))
        residual: list[float] = []
        slopes: list[float] = []
        owners: list[Owner] = []
        for row, (reading, feature) in zip(range(0, count, 2), group, strict=True):
            expect = partial(
                sensor_model.expect, reading, self._associator.map.features[feature], self._timing
            )
            (v0, v1), slope, of_map, (a, b, d) = self._linearizer.reading(
                expect, values, lambda: self._block(state, off_x, off_y)
            )
            for first in (0, len(columns)):
                slope[first + 2] += slope[first + 1] * off_x - slope[first] * off_y
            one, other = sensor_model.channels(
                reading, self._scales, noise_group(reading, self._sensor)
            )
            lasting0, lasting1 = one.lasting + of_map[0], other.lasting + of_map[1]
            slot = self._places.get(feature)
            if slot is None:
                weight = _WITHOUT_SLOT if self.slots else 1.0
                a, d = a + weight * lasting0, d + weight * lasting1
            else:
                column = self._layout.first_slot + 2 * slot
                sigma0, sigma1 = math.sqrt(lasting0), math.sqrt(lasting1)
                jacobian[row, column], jacobian[row + 1, column + 1] = sigma0, sigma1
                v0, v1 = v0 - sigma0 * mean[column], v1 - sigma1 * mean[column + 1]
                lasting_owners = _owner(one, lasting0), _owner(other, lasting1)
                self.slots[slot] = Slot((self._sensor, feature), self._number, lasting_owners)
            noise[row, row], noise[row + 1, row + 1] = one.white + a, other.white + d
            if b:
                noise[row, row + 1] = noise[row + 1, row] = b
            residual += v0, v1
            slopes += slope
            owners += one.white_owner, other.white_owner
        jacobian[:, columns] = np.array(slopes).reshape(count, -1)
        gates = [self._associator.gates[reading.dof] for reading, _ in group]
        return Rows(np.array(residual), jacobian, noise, tuple(owners), gates)

    def _block(self, state: State, off_x: float, off_y: float) -> Array:
        """The covariance of the states that a reading depends on, about their mean."""
        recentre = np.eye(len(self._columns))
        recentre[:2, 2] = -off_y, off_x
        return np.asarray(
            recentre @ state.covariance[np.ix_(self._columns, self._columns)] @ recentre.T
        )


def _owner(channel: Channel, total: float) -> Owner:
    """The map's own sigma is part of the lasting error, and no scale has a share in that."""
    first, one, other = channel.lasting_owner
    share = channel.lasting / total if total else 0.0
    return first, one * share, other * share
