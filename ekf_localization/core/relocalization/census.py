"""Walks the tree view by view, and sums up each finished walk."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.belief import Belief
from ekf_localization.core.geometry import ORIGIN, Pose, between, compose, inverse
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.relocalization.contest import Contest
from ekf_localization.core.relocalization.evidence import Evidence
from ekf_localization.core.relocalization.feature import Feature
from ekf_localization.core.relocalization.gathering import Gathering
from ekf_localization.core.relocalization.tree import Sweep, Tree

MOST_HYPOTHESES = 24
# About 20 ms of work. Views that come seldom may take more each.
_WORK_PER_VIEW, _WORK_PER_SECOND, _MOST_WORK = 400_000, 2_000_000, 2_000_000
# The same features are gone through again after this many views, as their places firm up.
_REST = 5


class Census(NamedTuple):
    """What the last finished walk says about the poses that are not hypotheses."""

    serials: frozenset[int]
    needed: int  # it went through all interpretations with this many pairings
    log_rest: float  # the weight of those that found no room, over that of the best

    def unexplored_below(self, features: Sequence[Feature]) -> int:
        """Interpretations of these features with fewer pairings than this may have been missed."""
        return self.needed + sum(each.serial not in self.serials for each in features)


class Survey(NamedTuple):
    sweep: Sweep | None = None
    began_at: Pose = ORIGIN  # in the gathering's frame
    census: Census | None = None
    idle_views: int = 0
    last_stamp: int | None = None

    def continued(
        self,
        features: Sequence[Feature],
        gathering: Gathering,
        incumbent: Belief | None,
        stamp: int,
        landmark_map: LandmarkMap,
    ) -> tuple[Survey, list[Belief]]:
        """One view's worth of work; with the poses found, as of now, if that ended a walk."""
        sweep, began_at, census, idle_views, last_stamp = self
        if sweep is None:
            if (
                census
                and idle_views < _REST
                and census.serials == {each.serial for each in features}
            ):
                return self._replace(idle_views=idle_views + 1, last_stamp=stamp), []
            sweep, began_at = Sweep.over(features), gathering.pose
        seconds = 0.0 if last_stamp is None else (stamp - last_stamp) / 1e9
        work = min(max(_WORK_PER_SECOND * seconds, _WORK_PER_VIEW), _MOST_WORK)
        sweep = Tree(landmark_map).advance(sweep, work)
        if not sweep.is_done:
            return Survey(sweep, began_at, census, 0, stamp), []
        moved = between(began_at, gathering.pose)
        then = incumbent and _moved(incumbent, inverse(moved))
        contest = Contest(
            sweep.features, Evidence(sweep.features, gathering.sectors, landmark_map), then
        )
        entries, log_rest = contest.distinct(
            sweep.found, contest.log_weights(sweep.found), MOST_HYPOTHESES
        )
        log_rest = log_rest - entries[0].log_weight if entries else -math.inf
        census = Census(
            frozenset(each.serial for each in sweep.features),
            max(sweep.needed, sweep.crowded_out + 1),
            log_rest if sweep.is_exhaustive else 0.0,
        )
        return Survey(census=census, last_stamp=stamp), [
            _moved(each.belief, moved) for each in entries
        ]


def _moved(belief: Belief, motion: Pose) -> Belief:
    return Belief(compose(belief.pose, motion), belief.covariance)
