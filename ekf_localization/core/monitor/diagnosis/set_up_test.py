"""A sequential probability ratio test of one sensor's set-up against the known mistakes."""

from __future__ import annotations

import itertools
from collections import deque
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Triple, between
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.monitor.diagnosis import hand_eye
from ekf_localization.core.monitor.diagnosis.candidates import Candidates, Kind
from ekf_localization.core.monitor.diagnosis.features import ANONYMOUS, Features, features_of
from ekf_localization.core.motion.dead_reckoning import DeadReckoning

# In nats. One pair of views may be spoilt as a whole, and the set-up may change while running.
_DECISIVE, _MOST_PER_PAIR, _MOST_BEHIND = 9.0, 8.0, 30.0
_SLIPPED = 5.0  # which only widens the covariance, and so needs less
_SPACING, _WINDOW = 150_000_000, 3_000_000_000  # of the views that are kept
# In metres and radians. A pair of views spans three sigmas of their noise, within these bounds.
_SHORTEST_BASELINE, _LONGEST_BASELINE, _LEAST_STEP = 0.2, 0.6, 0.05
_MOST_PAIRS = 1000


class Mistake(NamedTuple):
    kind: Kind
    value: float
    is_certain: bool  # False while another kind of mistake fits nearly as well


class SetUpTest:
    def __init__(self, candidates: Candidates) -> None:
        self._candidates = candidates
        self._costs = np.zeros(len(candidates.kinds))
        self._views: deque[View] = deque()
        self._travel = 0.0  # at the last test
        self._spacings: set[frozenset[int]] = set()  # of landmarks: each counts once

    def keep(self, view: View) -> bool:
        """False if it comes too soon after the last."""
        views = self._views
        if views and abs(view.stamp - views[-1].stamp) < _SPACING:
            return False
        while views and not 0 < view.stamp - views[0].stamp <= _WINDOW:
            views.popleft()
        views.append(view)
        return True

    def test(self, odometry: DeadReckoning, landmark_map: LandmarkMap) -> Triple | None:
        """Weigh the newest view that odometry has reached. Returns the motion that was slip."""
        reached = [each for each in self._views if each.stamp <= odometry.newest.stamp]
        if not reached or (features := features_of(reached[-1], landmark_map)) is None:
            return None
        self._test_spacings(features, landmark_map)
        step = abs(odometry.newest.travel - self._travel)
        if step < _LEAST_STEP or len(reached) < 2:
            return None
        self._travel, view, now = (
            odometry.newest.travel,
            reached[-1],
            odometry.at(reached[-1].stamp),
        )
        sigma = np.sqrt(2 * features.variances.min())
        baseline = min(max(3 * sigma, _SHORTEST_BASELINE), _LONGEST_BASELINE)
        behind = (e for e in reached[-2::-1] if now.travel - odometry.at(e.stamp).travel > baseline)
        anchor = next(behind, reached[0])
        if (earlier := features_of(anchor, landmark_map)) is None:
            return None
        candidates = self._candidates
        costs = hand_eye.motion_costs((anchor, view), (earlier, features), candidates, odometry)
        # Pairs overlap, so each counts for the share of it that is new.
        self._add(np.minimum(costs - costs.min(), _MOST_PER_PAIR) * min(step / baseline, 1.0))
        slip, sound = (costs[candidates.kinds == each].min() for each in (Kind.SLIP, Kind.NONE))
        return (
            between(odometry.at(anchor.stamp).pose, now.pose) if slip < sound - _SLIPPED else None
        )

    def mistake(self, *, is_suspected: bool) -> Mistake | None:
        """One that is suspected already stands until the set-up as given fits best."""
        candidates, costs = self._candidates, self._costs
        best = costs.argmin()
        lead = costs[~candidates.is_set_up].min() - costs[best]
        if lead <= (0.0 if is_suspected else _DECISIVE):
            return None
        kind = Kind(candidates.kinds[best])
        is_certain = costs[candidates.kinds != kind].min() - costs[best] > _DECISIVE
        return Mistake(kind, float(candidates.values[best]), bool(is_certain))

    def _test_spacings(self, features: Features, landmark_map: LandmarkMap) -> None:
        named = [each for each in enumerate(features.landmarks.tolist()) if each[1] != ANONYMOUS]
        pairs = []
        for (one, first), (other, second) in itertools.combinations(named, 2):
            both = frozenset((first, second))
            if len(both) == 2 and both not in self._spacings and len(self._spacings) < _MOST_PAIRS:
                self._spacings.add(both)
                pairs.append((one, other))
        if pairs:
            self._add(hand_eye.spacing_costs(features, pairs, self._candidates, landmark_map))

    def _add(self, costs: Array) -> None:
        total = self._costs + costs
        self._costs = np.minimum(total - total.min(), _MOST_BEHIND)
