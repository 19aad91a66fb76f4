"""Applies the paired readings of one view to the large state."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array, Stencil
from ekf_localization.core.association import Associator
from ekf_localization.core.calibration.correction import Correction, Rows, correct
from ekf_localization.core.calibration.false_start import widened
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.noise import LASTING, channels
from ekf_localization.core.calibration.sensor_model import Expectation, Timing
from ekf_localization.core.calibration.slots import Slots
from ekf_localization.core.calibration.smoother import Measured
from ekf_localization.core.calibration.state import State
from ekf_localization.core.calibration.terms import CRAB, SENSOR_TERMS, Layout
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.verdict import ACCEPTED, OUTSIDE_GATE, Verdict, verdict_of

_MOST_AT_ONCE, _MOST_ITERATIONS = 16, 5
# Over a step this short the models are linear to a few millimetres.
_NEAR_METRES, _NEAR_RADIANS = 0.1, 0.05
# A reading with no slot repeats its lasting error unnoticed, so it counts this much less.
_WITHOUT_SLOT = 10.0

Paired = Sequence[tuple[Reading, int]]  # each with its map feature


@dataclass(slots=True)
class ViewUpdate:
    """Used for one view. It fills in the owners of `slots`, which must be that view's copy."""

    associator: Associator
    layout: Layout
    linearizer: Linearizer
    sensor: int
    timing: Timing
    scales: Sequence[float]
    slots: Slots

    def apply(
        self, state: State, pairs: Paired, *, wary: bool
    ) -> tuple[State, list[Verdict], list[Measured]]:
        """If `wary`, the pose may be further off than the state says."""
        verdicts: list[Verdict] = []
        records: list[Measured] = []
        for first in range(0, len(pairs), _MOST_AT_ONCE):
            group = pairs[first : first + _MOST_AT_ONCE]
            after, step, judgements, made = self._iterated(state, group)
            if wary and step is not None and (wider := widened(state, made[-1])):
                after, _, judgements, made = self._iterated(wider, group)
            state = after
            records += made
            for (reading, feature), (accepted, residual, innovation) in zip(
                group, judgements, strict=True
            ):
                outcome = ACCEPTED if accepted else OUTSIDE_GATE
                verdicts.append(verdict_of((reading, outcome, feature, residual, innovation)))
        return state, verdicts, records

    def _iterated(self, state: State, group: Paired) -> Correction:
        """After a long step it is done anew, linearized where that step ended.

        What linearizing gets wrong would otherwise be learnt as an error of the sensor.
        """
        soften, around = self.layout.slots > 0, state
        result = correct(state, self._rows(state, group), soften=soften)
        for _ in range(_MOST_ITERATIONS):
            after, step, _, _ = result
            if step is None or _is_near(after, around):
                break
            around, rows = after, self._rows(after, group)
            rows.residual += rows.jacobian.dot(step)
            result = correct(state, rows, soften=soften)
        return result

    def _rows(self, state: State, group: Paired) -> Rows:
        layout, sensor, slots, mean = self.layout, self.sensor, self.slots, state.mean.tolist()
        (residual, _, of_map, curvature), jacobian = self._expected(state, mean, group)
        unslotted_weight = _WITHOUT_SLOT if layout.slots else 1.0
        noise: list[float] = []
        owners: list[float] = []
        gates, row = [], 0
        for reading, feature in group:
            gates.append(self.associator.gates[reading.dof])
            slot = slots.places.get((sensor, feature))
            for scale, white_one, white_other, one, other in channels(reading, self.scales, sensor):
                white, lasting = white_one + white_other, one + other + of_map[row]
                owners += scale, white_one / white, white_other / white
                if slot is None:
                    white += unslotted_weight * lasting
                elif lasting > 0:
                    bias, sigma = 2 * slot + row % 2, math.sqrt(lasting)
                    jacobian[row, layout.first_slot + bias] = sigma
                    residual[row] -= sigma * mean[layout.first_slot + bias]
                    # The map's own sigma is part of the lasting error, and belongs to no scale.
                    owner = scale + LASTING, one / lasting, other / lasting
                    slots.owners[3 * bias : 3 * bias + 3] = owner
                noise.append(white)
                row += 1
        return Rows(np.array(residual), jacobian, noise, owners, gates, curvature)

    def _expected(
        self, state: State, mean: list[float], group: Paired
    ) -> tuple[Expectation, Array]:
        """Also gives the Jacobian by the whole state, so far without the biases."""
        features, first = self.associator.map.features, self.layout.firsts[self.sensor]
        columns = self.layout.read_by[self.sensor]
        values = [mean[0], mean[1], mean[2], mean[CRAB], *mean[first : first + len(SENSOR_TERMS)]]
        off_x, off_y = mean[0] - state.centre[0], mean[1] - state.centre[1]

        def covariance() -> Array:
            recentre = np.eye(len(columns))
            recentre[:2, 2] = -off_y, off_x
            return np.asarray(recentre @ state.covariance[np.ix_(columns, columns)] @ recentre.T)

        pairs = [(reading, features[feature]) for reading, feature in group]
        expected = self.linearizer.readings(pairs, self.timing, values, covariance)
        jacobian = _stencil(2 * len(group), columns, len(mean)).filled(expected.slopes)
        if off_x or off_y:
            jacobian[:, 2] += jacobian[:, 1] * off_x - jacobian[:, 0] * off_y
        return expected, jacobian


@functools.cache
def _stencil(rows: int, columns: tuple[int, ...], size: int) -> Stencil:
    return Stencil((rows, size), ((row, column) for row in range(rows) for column in columns))


def _is_near(one: State, other: State) -> bool:
    x, y, yaw = (one.mean[:3] - other.mean[:3]).tolist()
    return bool(math.hypot(x, y) < _NEAR_METRES and abs(yaw) < _NEAR_RADIANS)
