"""A sequential probability ratio test of one sensor's set-up against the known mistakes."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Triple, between
from ekf_localization.core.integrity.diagnosis import hand_eye
from ekf_localization.core.integrity.diagnosis.candidates import Candidates, Kind
from ekf_localization.core.integrity.diagnosis.features import Features, features_of
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning

# In nats. One pair of views may be spoilt as a whole, and the set-up may change while running.
_DECISIVE, _MOST_PER_PAIR, _MOST_BEHIND = 9.0, 8.0, 30.0
_SLIP_ODDS = 3.0  # against slip within one pair
_SLIPPED = 5.0  # which only widens the covariance, and so needs less
_SUSPECT = 2.0  # likewise
_SPACING, _WINDOW = 150_000_000, 3_000_000_000  # of the views that are kept
# In metres and radians. A pair of views spans three sigmas of their noise, within these bounds.
_SHORTEST_BASELINE, _LONGEST_BASELINE, _LEAST_STEP = 0.2, 0.6, 0.05
_MOST_NAMED, _MOST_SHAPES = 5, 1000  # bounds on the work
_READ_IN = 3  # views in a row, once each, before an id is believed
_SAME_SIZE = 3  # steps between candidates: 9%, 15° or 0.3 s


class Mistake(NamedTuple):
    kind: Kind
    value: float
    is_certain: bool  # False while another kind or size of mistake fits nearly as well


class SetUpTest:
    def __init__(self, candidates: Candidates) -> None:
        self._candidates = candidates
        self._costs = np.zeros(len(candidates.kinds))
        self._views: deque[View] = deque()
        self._travel = 0.0  # at the last test
        self._shapes: set[frozenset[int]] = set()  # of landmarks: each counts once
        self._faces_forward = False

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
        self._test_shapes(features, reached[-_READ_IN:], landmark_map)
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
        # Views that lie much further apart have too little in common to be compared.
        if now.travel - odometry.at(anchor.stamp).travel > baseline + _LONGEST_BASELINE:
            return None
        if (earlier := features_of(anchor, landmark_map)) is None:
            return None
        candidates = self._candidates
        costs = hand_eye.motion_costs((anchor, view), (earlier, features), candidates, odometry)
        slip, sound = (costs[candidates.kinds == each].min() for each in (Kind.SLIP, Kind.NONE))
        # No mount turns right round by itself, but some odometry counts backing up as forward.
        self._faces_forward |= bool(self._costs[candidates.backwards] > _DECISIVE)
        if self._faces_forward and costs[candidates.backwards] < min(slip, sound - _SLIPPED):
            return between(odometry.at(anchor.stamp).pose, now.pose)
        # Slip comes and goes, and may befall any set-up. A mistake stays.
        costs = np.minimum(costs, slip + _SLIP_ODDS)
        # Pairs overlap, so each counts for the share of it that is new.
        self._add(np.minimum(costs - costs.min(), _MOST_PER_PAIR) * min(step / baseline, 1.0))
        if slip < sound - _SLIPPED:
            return between(odometry.at(anchor.stamp).pose, now.pose)
        return None

    def mistake(self, *, is_suspected: bool, is_in_trouble: bool) -> Mistake | None:
        """One that is suspected already stands until the set-up as given fits best.

        Where the readings already fail to match the map, half the evidence is enough.
        """
        candidates, costs = self._candidates, self._costs
        best = costs.argmin()
        behind = costs - costs[best]
        needed = 0.0 if is_suspected else _DECISIVE / (1 + is_in_trouble)
        if behind[~candidates.is_set_up].min() <= needed:
            return None
        kind = Kind(candidates.kinds[best])
        other_sizes = abs(np.arange(len(costs)) - best) > _SAME_SIZE
        is_certain = behind[candidates.kinds != kind].min() > _DECISIVE
        is_certain &= behind[other_sizes].min() > _DECISIVE / 2
        return Mistake(kind, float(candidates.values[best]), bool(is_certain))

    @property
    def suspects_clock(self) -> bool:
        """Whether a wrong one fits clearly best, though not yet decisively.

        A clock that is ahead looks like wheels that spun at the start, until the next turn or stop.
        """
        candidates, costs = self._candidates, self._costs
        best = costs.argmin()
        lead = costs[~candidates.is_set_up].min() - costs[best]
        return bool(candidates.kinds[best] == Kind.CLOCK and lead > _SUSPECT)

    def _test_shapes(
        self, features: Features, views: Sequence[View], landmark_map: LandmarkMap
    ) -> None:
        """Each group of landmarks counts once, so misread ids would soon outnumber the right."""
        landmarks, ids = (
            features.landmarks.tolist(),
            [each.id for x in views for each in x.readings],
        )
        read = [landmark_map.indices_with_id(x) for x in set(ids) if x and ids.count(x) == _READ_IN]
        named = [place for place, each in enumerate(landmarks) if [each] in read][:_MOST_NAMED]
        for group in (*itertools.combinations(named, 2), *itertools.combinations(named, 3)):
            key = frozenset(landmarks[each] for each in group)
            is_new = len(key) == len(group) and key not in self._shapes
            if is_new and len(self._shapes) < _MOST_SHAPES:
                self._shapes.add(key)
                self._add(hand_eye.shape_costs(features, group, self._candidates, landmark_map))

    def _add(self, costs: Array) -> None:
        total = self._costs + costs
        self._costs = np.minimum(total - total.min(), _MOST_BEHIND)
