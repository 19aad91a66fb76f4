"""What is known before the drive: the terms' priors, the frame, and landmarks of a known map."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import ORIGIN
from ekf_localization.core.measurement.range_bearing import RangeBearing
from ekf_localization.core.measurement.terms import RANGE_ERROR, RANGE_OFFSET
from ekf_localization.offline.survey.graph import Graph, Values
from ekf_localization.offline.survey.linear_system import Columns, Factors

PRIOR, ANCHOR = "prior", "anchor"  # kinds of factor; an anchor is robust
# A beacon's ranges show little of its height, and nothing of whether it is above or below.
# The prior is wide, or it would be a ruler of the map's scale.
BEACON_HEIGHT, _HEIGHT_VARIANCE = 1.5, 5.0**2
FIRST_POSE = {0: Belief(ORIGIN, 1e-4**2 * np.eye(3))}  # the frame of a map that stands alone


class Anchors(NamedTuple):
    """Landmarks whose places are known. Any of them may have been moved since."""

    landmarks: Indices
    places: Array
    variances: Array

    def linearized(self, values: Values, columns: Columns) -> Factors:
        gaps, own = (
            self.places - values.landmarks[self.landmarks, :2],
            columns.landmarks[self.landmarks, :2],
        )
        unit = np.tile(np.eye(2), (len(gaps), 1, 1))
        return Factors.whitened(ANCHOR, gaps, unit, own, self.variances[:, None])


class TermPriors:
    """Nothing but these fixes the map's scale.

    A detector is set up to read right at its usual range, so the prior of its range error is about
    the error there, to which its range offset adds.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._free = graph, np.flatnonzero(graph.term_variances)
        self._weights = np.eye(len(graph.term_variances))
        for sensor, model in graph.layout.blocks:
            if model is RangeBearing:
                readings = (each.reading for each in graph.sightings if each.sensor == sensor)
                usual = np.median(
                    [each.range for each in readings if isinstance(each, RangeBearing)]
                )
                scale, offset = (
                    graph.layout.place(sensor, each) for each in (RANGE_ERROR, RANGE_OFFSET)
                )
                self._weights[scale, offset] = 1 / max(usual, 1.0)

    def errors(self, values: Values) -> Array:
        """How far each term is from its prior's mean."""
        return np.asarray(self._weights @ (values.terms - self._graph.term_starts))

    def linearized(self, values: Values, columns: Columns) -> Factors:
        graph, free = self._graph, self._free
        weights = self._weights[np.ix_(free, free)]
        gaps = -self.errors(values)[free]
        own = np.tile(columns.terms[free], (len(free), 1))
        return Factors.whitened(
            PRIOR, gaps[:, None], weights[:, None], own, graph.term_variances[free, None]
        )


def height_priors(values: Values, columns: Columns) -> Factors:
    gaps = BEACON_HEIGHT - values.landmarks[:, 2:]
    ones, own = np.ones_like(gaps), columns.landmarks[:, 2:]
    return Factors.whitened(PRIOR, gaps, ones[:, None], own, _HEIGHT_VARIANCE * ones)


def pose_priors(values: Values, beliefs: Mapping[int, Belief]) -> Factors:
    """`beliefs` are by keyframe."""
    keyframes, (poses, covariances) = np.array(list(beliefs)), zip(*beliefs.values(), strict=True)
    gaps = np.array(poses) - values.poses[keyframes]
    gaps[:, 2] = np.angle(np.exp(1j * gaps[:, 2]))
    W = np.linalg.inv(np.linalg.cholesky(np.array(covariances)))
    return Factors(PRIOR, (W @ gaps[..., None])[..., 0], W, 3 * keyframes[:, None] + np.arange(3))
