"""Gauss-Newton under a robust loss, with each kind of factor's noise learnt from its residuals."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.offline.survey.graph import Graph, Values
from ekf_localization.offline.survey.linear_system import HELD, Columns, Factors, LinearSystem
from ekf_localization.offline.survey.motion_factors import MOTION, MotionFactors
from ekf_localization.offline.survey.priors import (
    ANCHOR,
    FIRST_POSE,
    PRIOR,
    Anchors,
    TermPriors,
    height_priors,
    pose_priors,
)
from ekf_localization.offline.survey.reading_factors import ReadingFactors

WIDTH = 3.0  # of the Cauchy loss: the sigmas at which a sighting counts half
WIDE = 3 * WIDTH  # at first, so that loops which the guess left open still pull shut
ITERATIONS = 12
_SETTLED = 5e-4  # the share of the cost by which a last step changes it
_PATIENCE = 2  # steps
_STRAY = (2 * WIDTH) ** 2  # a squared distance, beyond which a residual is no sample of the noise
_PROBES = 8  # random vectors, which give each kind's redundancy to a few percent
_STATED_WEIGHT = 10.0  # degrees of freedom for which the stated noise counts
_LEAST_SCALE, _MOST_SCALE = 0.05, 10.0


class Smoother:
    def __init__(self, graph: Graph) -> None:
        self.term_priors = TermPriors(graph)
        self._linearized: tuple[Values, tuple[Factors, ...]] | None = None
        self.graph, self.motion, self.readings = graph, MotionFactors(graph), ReadingFactors(graph)
        self.scales: dict[Hashable, Array] = {}  # by kind, each row's sigma over the stated one
        self.anchors: Anchors | None = None
        self.pose_priors: dict[int, Belief] = {}  # by keyframe
        self.is_in_a_map = graph.is_in_a_map

    def solved(self, values: Values, iterations: int, width: float = WIDTH) -> Values:
        """A step that turns a long stretch raises the cost, which the next ones lower again.

        So it goes on from a worse point for a while, and only then back to the best, by half steps.
        """
        columns, best, share = self.columns(values), values, 1.0
        least = cost = self._cost(self.factors(values), width)
        worse = 0
        for _ in range(iterations):
            step = self.system(self.factors(values), columns, width).step()
            values = self._stepped(values, share * step, columns)
            before, cost = cost, self._cost(self.factors(values), width)
            worse = 0 if cost < least else worse + 1
            if not worse:
                best, least = values, cost
            if abs(before - cost) < _SETTLED * cost:
                break
            if worse > _PATIENCE or not np.isfinite(cost):
                values, cost, share, worse = best, least, share / 2, 0
        return best

    def learn_noise(self, values: Values) -> None:
        """Variance components: the squared residuals of each row over their redundancy."""
        factors = self.factors(values)
        system = self.system(factors, self.columns(values))
        probes = np.random.default_rng(0).choice((-1.0, 1.0), (system.J.shape[0], _PROBES))
        leverages = (probes * (system.J @ system.solve(system.J.T @ probes))).mean(axis=1)
        ends = np.cumsum([each.residuals.size for each in factors])
        for each, leverage in zip(factors, np.split(leverages, ends), strict=False):
            if each.kind not in (PRIOR, ANCHOR):
                scale, weights = self.scale(each), self._loss(each, WIDTH)[1][:, None]
                weights *= self.squares(each)[:, None] < _STRAY
                shown = (weights * (each.residuals / scale) ** 2).sum(axis=0)
                redundancy = (weights * (1 - leverage.reshape(len(weights), -1))).sum(axis=0)
                ratio = (shown + _STATED_WEIGHT / scale**2) / (
                    np.maximum(redundancy, 0) + _STATED_WEIGHT
                )
                self.scales[each.kind] = np.clip(scale * np.sqrt(ratio), _LEAST_SCALE, _MOST_SCALE)

    def columns(self, values: Values) -> Columns:
        return Columns(len(values.poses), self.graph.term_variances, len(values.landmarks))

    def factors(self, values: Values) -> list[Factors]:
        columns = self.columns(values)
        if self._linearized is None or self._linearized[0] is not values:
            measured = (
                self.motion.linearized(values, columns),
                *self.readings.linearized(values, columns),
            )
            self._linearized = values, measured
        priors = [self.term_priors.linearized(values, columns), height_priors(values, columns)]
        if self.anchors is not None:
            priors.append(self.anchors.linearized(values, columns))
        if beliefs := self.pose_priors or ({} if self.is_in_a_map else FIRST_POSE):
            priors.append(pose_priors(values, beliefs))
        return [*self._linearized[1], *priors]

    def system(
        self, factors: Sequence[Factors], columns: Columns, width: float = WIDTH
    ) -> LinearSystem:
        weights = [
            np.sqrt(self._loss(each, width)[1])[:, None] / self.scale(each) for each in factors
        ]
        return LinearSystem(factors, weights, columns)

    def scale(self, factors: Factors) -> Array:
        return self.scales.get(factors.kind, np.ones(factors.residuals.shape[1]))

    def squares(self, factors: Factors) -> Array:
        """Each one's squared Mahalanobis distance."""
        return np.asarray(((factors.residuals / self.scale(factors)) ** 2).sum(axis=1))

    def _loss(self, factors: Factors, width: float) -> tuple[Array, Array]:
        """For each factor, its cost and its weight."""
        squares = self.squares(factors)
        if factors.kind == PRIOR:
            return squares, np.ones(len(squares))
        ratios = 1 + squares / width**2
        if factors.kind == MOTION:
            # A loss that gave up on odometry would let the robot leap after a thing that moves.
            return 2 * width**2 * (np.sqrt(ratios) - 1), 1 / np.sqrt(ratios)
        return width**2 * np.log(ratios), 1 / ratios

    def _cost(self, factors: Sequence[Factors], width: float) -> float:
        return sum(float(self._loss(each, width)[0].sum()) for each in factors)

    def _stepped(self, values: Values, step: Array, columns: Columns) -> Values:
        terms = values.terms + np.where(columns.terms == HELD, 0.0, step[columns.terms])
        limits = self.graph.layout.limits
        terms[: len(limits)] = np.clip(terms[: len(limits)], -limits, limits)
        poses = values.poses + step[: columns.poses].reshape(-1, 3)
        return Values(poses, terms, values.landmarks + step[columns.landmarks], values.assignment)
