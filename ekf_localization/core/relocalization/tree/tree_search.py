"""The tree's search from view to view: traversals propose poses, and every view weighs them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import ORIGIN, Pose, compose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.relocalization import frames, posterior
from ekf_localization.core.relocalization.field_of_view import FieldOfView
from ekf_localization.core.relocalization.finding import Finding, as_start
from ekf_localization.core.relocalization.posterior import Hypothesis
from ekf_localization.core.relocalization.sighting import PartialSighting, PointSighting
from ekf_localization.core.relocalization.track import Track
from ekf_localization.core.relocalization.tree.feature import Feature
from ekf_localization.core.relocalization.tree.interpretations import Interpretations
from ekf_localization.core.relocalization.tree.likelihood import Likelihood
from ekf_localization.core.relocalization.tree.point import PointFeature
from ekf_localization.core.relocalization.tree.tracked_pose import TrackedPose
from ekf_localization.core.relocalization.tree.traversal import Traversal
from ekf_localization.core.relocalization.tree.wall import WallFeature

_MOST_FEATURES = 12  # a bound on the work
# About 25 ms. Views that come seldom may take up to five times as much.
_WORK_PER_VIEW, _WORK_PER_SECOND = 80_000, 400_000
_REPEAT_AFTER = 5  # views: the same features are traversed again, as their places firm up
# How far a hypothesis may be from where the features would now put it.
_LEEWAY = np.diag((0.3, 0.3, 0.15)) ** 2


class _Explored(NamedTuple):
    """What the last finished traversal says about the poses that are not hypotheses."""

    serials: frozenset[int] = frozenset()  # of its features
    pairings: int = 1  # it found all interpretations with this many
    log_rest: float = -math.inf  # the weight of those that found no room, over that of the best
    age: int = 0  # in views


class TreeSearch(NamedTuple):
    hypotheses: tuple[Hypothesis, ...] = ()
    traversal: Traversal | None = None
    displacement: Pose = ORIGIN  # since the traversal began
    explored: _Explored = _Explored()
    stamp: int | None = None

    @property
    def is_in_first_traversal(self) -> bool:
        return self.traversal is not None and not self.explored.serials

    def moved(self, displacement: Pose) -> TreeSearch:
        hypotheses = tuple(
            Hypothesis(Belief(compose(pose, displacement), covariance), probability)
            for (pose, covariance), probability in self.hypotheses
        )
        return self._replace(
            hypotheses=hypotheses, displacement=compose(self.displacement, displacement)
        )

    def observe(
        self,
        tracks: Sequence[Track],
        fields_of_view: Sequence[FieldOfView],
        stamp: int,
        landmark_map: LandmarkMap,
        tracked: Belief | None,
    ) -> tuple[TreeSearch, Finding]:
        features = _features(tracks, landmark_map, least_hits=1 if tracked is None else 2)
        search, found = self._traversed(features, stamp)
        poses = np.array([each.belief.pose for each in self.hypotheses]).reshape(-1, 3)
        rivals = Interpretations.about(poses, _LEEWAY, features)
        if found is not None:
            rivals = Interpretations.joined((found, rivals))
        rivals = rivals.rows(rivals.bounds >= 2)
        if not rivals.size and tracked is None:
            return search._replace(hypotheses=()), Finding()
        return search._weighed(rivals, Likelihood(features, fields_of_view, landmark_map), tracked)

    def _weighed(
        self, rivals: Interpretations, likelihood: Likelihood, tracked: Belief | None
    ) -> tuple[TreeSearch, Finding]:
        features, explored, rows = likelihood.features, self.explored, rivals
        log_weights = posterior.log_prior(rivals.poses, likelihood.map_area, tracked)
        log_weights += likelihood.log_of(rivals)
        log_best = log_weights.max(initial=-math.inf)
        # Each feature that is new since the traversal could add a pairing to what it passed over.
        unexplored = explored.pairings + len(_serials(features) - explored.serials)
        log_unexplored = likelihood.log_of_unexplored(unexplored)
        own = tracked and TrackedPose(tracked, likelihood)
        if own is not None:
            rows = Interpretations.joined((rivals, own.rows))
            log_weights = np.append(log_weights, own.log_weights)
            log_unexplored += posterior.LOG_CARRIED_OFF
        log_unlisted = np.logaddexp(log_unexplored, log_best + explored.log_rest)
        weighed = posterior.weigh(rows.poses, rows.covariances, log_weights, log_unlisted)

        if rivals.size and weighed.log_rest - log_best > explored.log_rest:
            explored = explored._replace(log_rest=weighed.log_rest - log_best)
        listed = zip(weighed.hypotheses, weighed.rows, strict=True)
        hypotheses = tuple(each for each, row in listed if row < rivals.size)
        search = self._replace(hypotheses=hypotheses, explored=explored)

        best, winner = weighed.rows[0], as_start(weighed.hypotheses[0].belief)
        pairings = rows.bounds[best]
        settled = pairings == len(features) > 2 and all(each.track.persistence for each in features)
        if winner and pairings >= 2 and weighed.is_decided(settled=settled):
            return search, Finding(winner, is_tracked=best >= rivals.size)
        return search, own.finding(weighed.log_total) if own else Finding()

    def _traversed(
        self, features: Sequence[Feature], stamp: int
    ) -> tuple[TreeSearch, Interpretations | None]:
        """One view's worth of work; with what it found, if that ended a traversal."""
        search, explored = self._replace(stamp=stamp), self.explored
        traversal = self.traversal
        if traversal is None:
            if explored.age < _REPEAT_AFTER and explored.serials == _serials(features):
                return search._replace(explored=explored._replace(age=explored.age + 1)), None
            traversal, search = Traversal.over(features), search._replace(displacement=ORIGIN)
        seconds = 0.0 if self.stamp is None else min((stamp - self.stamp) / 1e9, 1.0)
        traversal = traversal.advanced(max(_WORK_PER_SECOND * seconds, _WORK_PER_VIEW))
        if not traversal.is_done:
            return search._replace(traversal=traversal), None
        log_rest = -math.inf if traversal.is_exhaustive else 0.0
        explored = _Explored(_serials(traversal.features), traversal.needed, log_rest)
        found = traversal.found
        if self.traversal is not None:  # it began with an earlier view's features
            poses = frames.composed(found.poses, np.array(search.displacement))
            found = Interpretations.about(poses, _LEEWAY, features)
        return search._replace(traversal=None, explored=explored), found


def _features(tracks: Sequence[Track], landmark_map: LandmarkMap, least_hits: int) -> list[Feature]:
    """The most trustworthy first. Tentative tracks serve only while none is confirmed."""
    tracks = [each for each in tracks if not isinstance(each.sighting, PartialSighting)]
    tracks = [each for each in tracks if each.is_confirmed] or tracks
    tracks.sort(key=lambda each: (each.sighting.id is None, -each.score, each.sighting.variance))
    return [
        PointFeature(each, landmark_map, least_hits=least_hits)
        if isinstance(each.sighting, PointSighting)
        else WallFeature(each, landmark_map)
        for each in tracks[:_MOST_FEATURES]
    ]


def _serials(features: Sequence[Feature]) -> frozenset[int]:
    return frozenset(each.track.serial for each in features)
