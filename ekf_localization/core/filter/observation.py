"""One view as a function of the state: where its sensor was, and what that should have read."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.layout import ABSENT, Block, Layout
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.filter.timing import Timing, in_map
from ekf_localization.core.filter.unscented import unscented
from ekf_localization.core.geometry import Pose, Triple, compose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Pairing, Reading
from ekf_localization.core.settings.definitions import Settings


@dataclass(slots=True)
class Rows:
    """Readings of one model, linearized and stacked."""

    v: Array
    H: Array
    map_variances: list[float]
    curvature: Array | None = None  # the UKF's noise for what is not linear


@dataclass(slots=True)
class Observation:
    prior: FilterState  # predicted to `timing.odometer`
    sensor: int
    timing: Timing
    landmark_map: LandmarkMap
    settings: Settings

    def block(self, reading: Reading) -> Block:
        return self.prior.layout.blocks[self.sensor, type(reading)]

    def gate(self, reading: Reading) -> float:
        return chi_square_quantile(self.settings.gate_probability, len(reading.rows))

    def sensor_belief(self, reading: Reading, mean: Array, P: Array) -> Belief:
        pose, _, T = self._arguments(self.block(reading), mean, None)
        return Belief(Pose(*pose), T[:3] @ P @ T[:3].T)

    def linearize(
        self,
        pairings: Sequence[Pairing],
        mean: Array,
        P: Array,
        first_estimate: Triple | None = None,
    ) -> Rows:
        """Errors of heading and time are taken about `first_estimate`, or else about the mean."""
        sensor, terms, T = self._arguments(self.block(pairings[0].reading), mean, first_estimate)
        residuals, jacobian, map_variances = self._stacked(pairings, sensor, terms)
        if self.settings.estimator == "ekf":
            return Rows(np.array(residuals), np.dot(jacobian, T), map_variances)
        model, centre, v = pairings[0].reading, np.array((*sensor, *terms)), np.array(residuals)
        wraps = np.tile([each in model.angles for each in model.rows], len(pairings))

        def change(offset: Array) -> Array:
            x, y, yaw, *moved = (centre + offset).tolist()
            changes = v - self._stacked(pairings, (x, y, yaw), moved)[0]
            return np.where(wraps, (changes + math.pi) % math.tau - math.pi, changes)

        shift, slope, curvature = unscented(change, T @ P @ T.T)
        return Rows(v - shift, slope @ T, map_variances, curvature)

    def noise(self, reading: Reading) -> list[float]:
        """The variance of each row, its lasting part included."""
        scales = self.prior.noise.scales.totals[self.sensor, type(reading)]
        return [sum(map(operator.mul, row, scales)) for row in reading.variances()]

    def innovate(self, pairing: Pairing, mean: Array, P: Array) -> kalman.Innovation:
        """One reading alone, as a sequential update takes it."""
        rows = self.linearize((pairing,), mean, P)
        noise = list(map(operator.add, self.noise(pairing.reading), rows.map_variances))
        R = kalman.identity(len(noise)) * np.array(noise)
        if rows.curvature is not None:
            R += rows.curvature
        return kalman.innovate(P, rows.H, R, rows.v)

    def _arguments(
        self, block: Block, mean: Array, first_estimate: Triple | None
    ) -> tuple[Triple, list[float], Array]:
        """What a model takes, the sensor's pose and its own terms, and their Jacobian."""
        values = Layout.values(mean)
        robot = values[0], values[1], values[2]
        sensor_x, sensor_y, facing = compose(robot, self.timing.mount)
        T = block.selection.copy()
        first_x, first_y, heading = first_estimate or robot
        if block.stamp_error != ABSENT:
            east, north, turn = in_map(self.timing.velocity, heading)
            east, north = east + turn * (first_y - sensor_y), north + turn * (sensor_x - first_x)
            T[:3, block.stamp_error] = -east, -north, -turn
            seconds = self.timing.stamp_error - values[block.stamp_error]
            sensor_x, sensor_y = sensor_x + seconds * east, sensor_y + seconds * north
            facing += seconds * turn
        T[0, 2], T[1, 2] = first_y - sensor_y, sensor_x - first_x
        facing -= values[self.prior.layout.crab] + values[block.bearing_offset]
        return (sensor_x, sensor_y, facing), [values[each] for each in block.terms], T

    def _stacked(
        self, pairings: Sequence[Pairing], sensor: Triple, terms: Sequence[float]
    ) -> tuple[list[float], list[Sequence[float]], list[float]]:
        residuals: list[float] = []
        jacobian: list[Sequence[float]] = []
        map_variances: list[float] = []
        features = self.landmark_map.features
        for each in pairings:
            feature = None if each.feature is None else features[each.feature]
            linearized = each.reading.linearize(sensor, terms, feature)
            residuals += linearized.residual
            jacobian += linearized.jacobian
            map_variances += linearized.map_variances
        return residuals, jacobian, map_variances
