"""Weighs poses by the best interpretation that each allows."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.evidence import (
    LOG_ANYWHERE,
    LOG_CELL,
    SURE,
    Candidate,
    Role,
    Score,
    Weighing,
    are_same,
    without_cell,
)
from ekf_localization.core.sensors.landmarks.field_of_view import FieldOfView
from ekf_localization.core.sensors.landmarks.tree.feature import Feature
from ekf_localization.core.sensors.landmarks.tree.interpretations import NONE, Interpretations
from ekf_localization.core.sensors.landmarks.tree.likelihood import Likelihood
from ekf_localization.core.sensors.landmarks.tree.search import TreeSearch

_HIDDEN_BY_ONE_THING = 0.5  # radians: a person at a metre
_ALL_AROUND = 3  # directions
_CONTRADICTING_IDS, _CONTRADICTING_FEATURES = 2, 3  # one tag may have been moved
_SECOND_OPINION = 5.0  # metres: a landmark this near another will soon be in view as well


def weigh_by_tree(
    candidates: Sequence[Candidate],
    features: Sequence[Feature],
    fields_of_view: Sequence[FieldOfView],
    search: TreeSearch,
    landmark_map: LandmarkMap,
) -> Weighing:
    if not features:
        return Weighing([Score(0.0, each.belief, False) for each in candidates], LOG_ANYWHERE)
    likelihood = Likelihood(features, fields_of_view, landmark_map)
    log_unlisted = likelihood.log_of_unexplored(search.unexplored_below(features)) - LOG_CELL
    if not candidates:
        return Weighing([], log_unlisted)
    every, of_every = _interpretations(candidates, likelihood)
    order = np.lexsort((-of_every, every.origins))
    best = order[np.unique(every.origins[order], return_index=True)[1]]
    rows, values = every.rows(best), of_every[best]
    is_own = np.array([each.role is Role.OWN for each in candidates])
    if not search.is_exhaustive:
        log_unlisted = np.logaddexp(log_unlisted, values[is_own].max(initial=-math.inf))
    P = frames.rotated(rows.covariances, rows.poses[:, 2])
    P[is_own] = without_cell(P[is_own])
    scores = [
        Score(value, Belief(Pose(*pose), covariance), pairings >= 2)
        for value, pose, covariance, pairings in zip(
            values.tolist(), rows.poses.tolist(), P, rows.bounds.tolist(), strict=True
        )
    ]
    weighing = Weighing(scores, float(log_unlisted))
    if candidates[0].role is not Role.TRACKED:
        return weighing
    # A vague pose may fit in several ways, which the search would not tell apart.
    ways = every.poses[(every.origins == 0) & (of_every > values[0] + math.log(1 - SURE))]
    if not are_same(scores[0].belief, ways, np.zeros((3, 3))).all():
        scores[0] = dataclasses.replace(scores[0], confirms=False)
    tracked = rows.rows(np.array([0]))
    both = zip(features, tracked.partners[0], strict=True)
    left_out = [f.tracklet for f, partner in both if partner == NONE and f.tracklet.is_confirmed]
    repeated = [each for each in left_out if each.hits > 1]
    ids = sum(each.sighting.id is not None for each in repeated)
    return weighing._replace(
        doubts=bool(left_out),
        contradicts=ids >= _CONTRADICTING_IDS
        or len(repeated) >= _CONTRADICTING_FEATURES
        or _misses_all_around(tracked, likelihood),
        rests_on_one_landmark=_is_one_that_may_have_moved(features, landmark_map),
    )


def _interpretations(
    candidates: Sequence[Candidate], likelihood: Likelihood
) -> tuple[Interpretations, Array]:
    """One or more for each candidate, and their log likelihoods over its spread."""
    features, poses = likelihood.features, np.array([each.belief.pose for each in candidates])
    spreads = frames.rotated(np.array([each.spread for each in candidates]), -poses[:, 2])
    rows = Interpretations.about(poses, spreads, features)
    if len(crowded_out := np.setdiff1d(np.arange(len(poses)), rows.origins)):
        blind = Interpretations.open(poses, spreads, len(features)).rows(crowded_out)
        blind.partners[:] = NONE
        rows = Interpretations.joined((rows, blind))
    values = likelihood.log_of(rows) + frames.log_peak(spreads)[rows.origins]
    if candidates[0].role is Role.TRACKED:
        # A moved tag is far likelier than a false id, so a tracked pose that explains something
        # else is not held to the id of one feature that it cannot.
        id_odds = np.array([each.log_id_odds for each in features]) * (rows.partners == NONE)
        values += id_odds.max(axis=1) * ((rows.origins == 0) & (rows.bounds > 0))
    return rows, values


def _is_one_that_may_have_moved(features: Sequence[Feature], landmark_map: LandmarkMap) -> bool:
    """A landmark with no other near has to be taken at its word."""
    ids = [each.tracklet.sighting.id for each in features]
    if len(ids) > 1 or ids[0] is None or not (named := landmark_map.indices_with_id(ids[0])):
        return False
    x, y = landmark_map.positions[named[0]].tolist()
    return len(landmark_map.index.within(x, y, _SECOND_OPINION)) > 1


def _misses_all_around(tracked: Interpretations, likelihood: Likelihood) -> bool:
    """The sensor works, yet shows none of the landmarks, in more directions than people hide."""
    if tracked.bounds[0] or not any(x.tracklet.persistence == 1 for x in likelihood.features):
        return False
    _, places = likelihood.visibility.missed(tracked)
    count, hidden_until = 0, -math.inf
    for bearing in np.sort(np.arctan2(places[:, 1], places[:, 0])):
        if bearing > hidden_until:
            count, hidden_until = count + 1, bearing + _HIDDEN_BY_ONE_THING
    return count >= _ALL_AROUND
