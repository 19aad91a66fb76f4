"""Lays a survey into the frame of a known map, and ties the landmarks that both have."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping

import numpy as np

from ekf_localization.core.arrays import Array, Points
from ekf_localization.core.errors import SurveyError
from ekf_localization.core.estimate import Belief
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.offline.survey.graph import Graph, Values
from ekf_localization.offline.survey.priors import Anchors
from ekf_localization.offline.survey.screening import sightings_of

_TAPE = 0.01  # metres: the sigma of a known landmark that gives none
_SAME_POINT = 0.5  # metres, for landmarks without ids
_LEAST_BASELINE = 0.5  # metres between known landmarks, for them to give the frame's heading
_ROUNDS, _MISFIT = 10, 0.2  # of reweighting, in which a pair this many metres apart counts half


def aligned(
    graph: Graph, values: Values, known: LandmarkMap, fixes: Mapping[int, Belief]
) -> Values:
    """By the ids that both have, or else by the poses that the localizer found."""
    named = _by_id(graph, values, known)
    ours = _points(values.landmarks[list(named)])
    theirs = _points(known.positions[list(named.values())])
    if len(named) < 2 or abs(theirs - theirs[0]).max() < _LEAST_BASELINE:
        if not fixes:
            raise SurveyError(
                f"the drive saw {len(named)} of the known map's landmarks by their ids, and never "
                "found its place in that map; drive past two or more that are well apart"
            )
        ours, theirs = (
            _arrows(values.poses[list(fixes)]),
            _arrows(np.array([each.pose for each in fixes.values()])),
        )
    turn, shift = _rigid_fit(ours, theirs)
    poses, landmarks = values.poses.copy(), values.landmarks.copy()
    for each in poses, landmarks:
        moved = turn * _points(each) + shift
        each[:, 0], each[:, 1] = moved.real, moved.imag
    poses[:, 2] += np.angle(turn)
    return dataclasses.replace(values, poses=poses, landmarks=landmarks)


def known_among(graph: Graph, values: Values, known: LandmarkMap) -> dict[int, int]:
    """From the survey's landmarks, in the known map's frame, to those that they are in it."""
    pairs = _by_id(graph, values, known)
    for landmark, own in enumerate(sightings_of(values)):
        identity = graph.sightings[own[0]].reading.id
        gaps = np.hypot(*(known.positions - values.landmarks[landmark, :2]).T)
        if identity is not None:
            gaps[~known.anonymous] = np.inf
        if gaps.min(initial=np.inf) < _SAME_POINT:
            pairs.setdefault(landmark, int(gaps.argmin()))
    return pairs


def anchors_for(pairs: Mapping[int, int], known: LandmarkMap) -> Anchors | None:
    if not pairs:
        return None
    theirs = list(pairs.values())
    variances = np.maximum(known.sigmas[theirs], _TAPE) ** 2
    return Anchors(np.array(list(pairs)), known.positions[theirs], variances)


def _by_id(graph: Graph, values: Values, known: LandmarkMap) -> dict[int, int]:
    ids = (graph.sightings[own[0]].reading.id for own in sightings_of(values))
    named = ([] if each is None else known.indices_with_id(each) for each in ids)
    return {landmark: each[0] for landmark, each in enumerate(named) if len(each) == 1}


def _points(rows: Array) -> Points:
    return np.asarray(rows[:, :2] @ (1, 1j), dtype=complex)


def _arrows(poses: Array) -> Points:
    """Each place, and the point a metre ahead of it."""
    places = _points(poses)
    return np.concatenate((places, places + np.exp(1j * poses[:, 2])))


def _rigid_fit(ours: Points, theirs: Points) -> tuple[complex, complex]:
    weights = np.ones(len(ours))
    for _ in range(_ROUNDS):
        one, other = np.average(ours, weights=weights), np.average(theirs, weights=weights)
        turn = np.exp(1j * np.angle(weights @ ((theirs - other) * (ours - one).conj())))
        shift = other - turn * one
        weights = 1 / (1 + abs(turn * ours + shift - theirs) ** 2 / _MISFIT**2)
    return complex(turn), complex(shift)
