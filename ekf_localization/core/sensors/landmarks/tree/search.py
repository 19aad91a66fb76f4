"""One traversal of the tree after another, each spread over as many views as it needs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import ORIGIN, Pose, compose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.evidence import CELL
from ekf_localization.core.sensors.landmarks.sighting import PointSighting
from ekf_localization.core.sensors.landmarks.tracklet import Tracklet
from ekf_localization.core.sensors.landmarks.tree.feature import Feature
from ekf_localization.core.sensors.landmarks.tree.point import PointFeature
from ekf_localization.core.sensors.landmarks.tree.traversal import Traversal
from ekf_localization.core.sensors.landmarks.tree.wall import WallFeature

_MOST_FEATURES = 12  # a bound on the work
# About 25 ms. Views that come seldom may take up to five times as much.
_WORK_PER_VIEW, _WORK_PER_SECOND = 80_000, 400_000
_REPEAT_AFTER = 5  # views: the same features are traversed again, as their places firm up


class TreeSearch(NamedTuple):
    traversal: Traversal | None = None
    displacement: Pose = ORIGIN  # since the traversal began
    stamp: int | None = None
    # Of the last traversal that ended: its features, the number of pairings with which it found
    # all interpretations, whether all the best found room, and how many views ago that was.
    serials: frozenset[int] = frozenset()
    pairings: int = 1
    is_exhaustive: bool = True
    age: int = 0
    rounds: int = 0

    def moved(self, displacement: Pose) -> TreeSearch:
        return self._replace(displacement=compose(self.displacement, displacement))

    def unexplored_below(self, features: Sequence[Feature]) -> int:
        """Each feature that is new could add a pairing to what the traversal passed over."""
        return self.pairings + len(_serials(features) - self.serials)

    def advanced(self, features: Sequence[Feature], stamp: int) -> tuple[TreeSearch, list[Belief]]:
        """One view's worth of work; with the poses found, if that ended a traversal."""
        search, traversal = self._replace(stamp=stamp), self.traversal
        if traversal is None:
            if self.age < _REPEAT_AFTER and self.serials == _serials(features):
                return search._replace(age=self.age + 1), []
            traversal, search = Traversal.over(features), search._replace(displacement=ORIGIN)
        seconds = 0.0 if self.stamp is None else min((stamp - self.stamp) / 1e9, 1.0)
        traversal = traversal.advanced(max(_WORK_PER_SECOND * seconds, _WORK_PER_VIEW))
        if not traversal.is_done:
            return search._replace(traversal=traversal), []
        poses = frames.composed(traversal.found.poses, np.array(search.displacement))
        explored = _serials(traversal.features), traversal.needed, traversal.is_exhaustive
        search = TreeSearch(None, ORIGIN, stamp, *explored, rounds=self.rounds + 1)
        return search, [Belief(Pose(*each), CELL) for each in poses.tolist()]


def features_of(
    tracklets: Sequence[Tracklet], landmark_map: LandmarkMap, *, has_pose: bool
) -> list[Feature]:
    """The most trustworthy first. Tentative ones serve only while none is confirmed.

    An id must be read twice to count against a pose.
    """
    chosen = [each for each in tracklets if each.is_confirmed] or list(tracklets)
    chosen.sort(key=lambda each: (each.sighting.id is None, -each.score, each.sighting.variance))
    return [
        PointFeature(each, landmark_map, least_hits=1 + has_pose)
        if isinstance(each.sighting, PointSighting)
        else WallFeature(each, landmark_map)
        for each in chosen[:_MOST_FEATURES]
    ]


def _serials(features: Sequence[Feature]) -> frozenset[int]:
    return frozenset(each.tracklet.serial for each in features)
