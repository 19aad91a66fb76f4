"""Decides which of the landmarks found are real: still, seen enough, and not another's double."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.offline.survey.graph import UNUSED, Graph, Values
from ekf_localization.offline.survey.smoother import Smoother

MOVES, TOO_SELDOM = "it moves, or is a misread id", "it was seen too seldom"
_GATE = chi_square_quantile(0.999, 2)
_MOST_OUTLIERS = 0.35  # of the sightings of a landmark that stands still
_FEWEST_SIGHTINGS = 3
_SELDOM = 0.1  # a share of the sightings
_LEAST_DETECTED = 0.2  # of the keyframes that have a point without an id well in view
_SAME_PLACE = 2.0  # sigmas of one sighting, by the stated noise


class Fits(NamedTuple):
    """For each sighting; NaN for one that is unused."""

    squares: Array
    residuals: Array  # of its first row, in sigmas

    @property
    def is_inlier(self) -> Mask:
        return np.asarray(self.squares < _GATE)


def fits_of(smoother: Smoother, values: Values) -> Fits:
    squares, residuals = np.full((2, len(values.assignment)), np.nan)
    for each in smoother.factors(values):
        if each.sightings is None:
            continue
        squares[each.sightings] = smoother.squares(each)
        residuals[each.sightings] = each.residuals[:, 0] / smoother.scale(each)[0]
    return Fits(squares, residuals)


def sightings_of(values: Values) -> list[Indices]:
    """By landmark."""
    order = np.argsort(values.assignment, kind="stable")
    firsts = np.searchsorted(values.assignment[order], np.arange(len(values.landmarks)))
    return np.split(order, firsts)[1:]


def misfits(graph: Graph, is_inlier: Mask, own: Indices) -> float:
    """Their share of a landmark's sightings. Lone ones are no sign of a move, unless all are."""
    judged = own[is_inlier[own] | ~graph.is_lone[own]]
    judged = judged if (~graph.is_lone[own]).sum() >= _FEWEST_SIGHTINGS else own
    return float((~is_inlier[judged]).sum() / (len(judged) + 1))


class Screening:
    def __init__(self, smoother: Smoother) -> None:
        self._smoother, self._graph = smoother, smoother.graph
        self.left_out: dict[str, str] = {}  # by id, why

    def without_movers(self, values: Values) -> Values:
        """One at a time, worst first: each bends the drive, and makes sound ones look suspect."""
        while len(values.landmarks):
            is_inlier, groups = fits_of(self._smoother, values).is_inlier, sightings_of(values)
            outliers = [misfits(self._graph, is_inlier, own) for own in groups]
            if outliers[worst := int(np.argmax(outliers))] < _MOST_OUTLIERS:
                break
            values = self._without(values, {worst: MOVES})
            if len(groups[worst]) > _FEWEST_SIGHTINGS:
                values = self._smoother.solved(values, 2)
        return values

    def without_doubles(self, values: Values) -> Values:
        """Of two in one place that never show together, the lesser is the other, misread."""
        groups = sightings_of(values)
        doubles: dict[int, str] = {}
        assignment, keyframes = values.assignment.copy(), self._graph.keyframe_of
        reach = [self._reach(each) for each in groups]
        for pair in sorted(cKDTree(values.landmarks[:, :2]).query_pairs(max(reach, default=0.0))):
            lesser, other = sorted(pair, key=lambda each: len(groups[each]))
            own, others = groups[lesser], groups[other]
            together = np.isin(keyframes[own], keyframes[others]).mean()
            apart = math.dist(*values.landmarks[[lesser, other], :2])
            if apart > reach[lesser] or together > _SELDOM or {lesser, other} & doubles.keys():
                continue
            if self._id(own) is None:
                assignment[own], doubles[lesser] = other, ""
            elif len(own) < _SELDOM * len(others):
                doubles[lesser] = f"it is most likely {self._id(others)}, misread"
        merged = dataclasses.replace(values, assignment=assignment)
        return self._without(merged, doubles) if doubles else values

    def without_unproven(self, values: Values) -> Values:
        is_inlier, unproven = fits_of(self._smoother, values).is_inlier, {}
        for landmark, own in enumerate(sightings_of(values)):
            if is_inlier[own].sum() < _FEWEST_SIGHTINGS or (
                self._id(own) is None and self._detected(values, landmark, own) < _LEAST_DETECTED
            ):
                unproven[landmark] = TOO_SELDOM
        return self._without(values, unproven)

    def _detected(self, values: Values, landmark: int, own: Indices) -> float:
        """The share that saw it, of the keyframes that faced it from no farther than is usual."""
        x, y, yaw = values.poses.T
        keyframes, landmarks = self._graph.keyframe_of, values.landmarks[:, :2] @ (1, 1j)
        places, turns, used = x + 1j * y, np.exp(-1j * yaw), values.assignment >= 0
        every = (landmarks[values.assignment[used]] - places[keyframes[used]]) * turns[
            keyframes[used]
        ]
        ahead = every.mean().conjugate()
        right, left = np.quantile(np.angle(every * ahead), (0.02, 0.98))
        offsets = (landmarks[landmark] - places) * turns
        turned, distances = np.angle(offsets * ahead), abs(offsets)
        due = (
            (distances <= np.quantile(distances[keyframes[own]], 0.75))
            & (right <= turned)
            & (turned <= left)
        )
        return float(due[keyframes[own]].sum() / max(due.sum(), 1))

    def _reach(self, own: Indices) -> float:
        readings = (self._graph.sightings[each].reading for each in own)
        points = [each for each in readings if isinstance(each, PointReading)]
        reaches = [_SAME_PLACE * math.sqrt(x.place_variance) + (x.radius or 0.0) for x in points]
        return float(np.median(reaches))

    def _id(self, own: Indices) -> str | None:
        return self._graph.sightings[own[0]].reading.id if len(own) else None

    def _without(self, values: Values, reasons: dict[int, str]) -> Values:
        if not reasons:
            return values
        groups = sightings_of(values)
        for landmark, reason in reasons.items():
            if (identity := self._id(groups[landmark])) is not None:
                self.left_out[identity] = reason
        kept = [each for each in range(len(groups)) if each not in reasons]
        assignment = np.where(values.assignment >= 0, UNUSED, values.assignment)
        for landmark, was in enumerate(kept):
            assignment[groups[was]] = landmark
        return dataclasses.replace(values, landmarks=values.landmarks[kept], assignment=assignment)
