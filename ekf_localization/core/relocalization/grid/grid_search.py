"""Searches a grid a tile at a time, round after round, until one pose is left that fits."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.relocalization.finding import Finding, as_start
from ekf_localization.core.relocalization.grid.rivals import (
    NEGLIGIBLE,
    Rival,
    is_same,
    ranked,
    weights_of,
)
from ekf_localization.core.relocalization.grid.scan_in_grid import ScanInGrid
from ekf_localization.core.relocalization.motion import Motion
from ekf_localization.core.relocalization.posterior import REFUTED, Hypothesis

_SURE = 0.995
_STAYED = math.log(1000)  # the prior odds that the robot was not carried off
_NEW_VIEWPOINT = 0.5  # metres and radians
# The first round has only chance fits to hold its poses against, until it comes to the true one.
_FEWEST_ROUNDS = 2
# Nanoseconds between scans that are searched, so that a fast lidar leaves time for TF; and between
# rounds, after the first ones, while the robot stays at one viewpoint.
_PAUSE, _REST = 90_000_000, 2_000_000_000
_LOCAL = pose_covariance(0.03, 0.01)  # of a rival that has just been matched


class GridSearch(NamedTuple):
    """As of its last scan. Weights are log odds, and lags are nats behind the best rival."""

    rivals: tuple[Rival, ...] = ()
    # Of the best pose that is not among the rivals: as of the last viewpoint, the last whole round,
    # and the tiles of this round so far.
    past_lag: float = 0.0
    lag: float = 0.0
    next_lag: float = NEGLIGIBLE
    rounds: int = 0
    tile: int = 0
    stamp: int | None = None
    rests_until: int | None = None
    travel: float = 0.0  # since the viewpoint began
    drift: Array = _LOCAL  # the rivals' covariance
    probabilities: tuple[float, ...] = ()

    @property
    def hypotheses(self) -> tuple[Hypothesis, ...]:
        both = zip(self.rivals, self.probabilities, strict=True)
        return tuple(Hypothesis(Belief(each.pose, self.drift), share) for each, share in both)

    @property
    def is_in_first_rounds(self) -> bool:
        return self.rounds < _FEWEST_ROUNDS

    @property
    def has_fit(self) -> bool:
        return any(each.evidence > 0 for each in self.rivals)

    def moved(self, motion: Motion) -> GridSearch:
        if self.stamp is None:
            return self
        return self._replace(
            rivals=tuple(each.moved(motion.displacement) for each in self.rivals),
            travel=self.travel + motion.distance + motion.turn,
            drift=self.drift + motion.covariance,
        )

    def observe(
        self, scan: ScanInGrid, stamp: int, tracked: Belief | None
    ) -> tuple[GridSearch, Finding]:
        if self.stamp is not None and abs(stamp - self.stamp) < _PAUSE:
            return self, Finding()
        search = self._at_new_viewpoint() if self.travel >= _NEW_VIEWPOINT else self
        rivals = [
            scan.rival_near(Belief(e.pose, self.drift), e.past, e.support) for e in search.rivals
        ]
        stayed = tracked and scan.rival_near(tracked, -search.past_lag)
        newcomers = [stayed] if stayed else []
        is_resting = search.rests_until is not None and 0 < search.rests_until - stamp <= _REST
        if not is_resting:
            newcomers += scan.rivals_in_tile(search.tile, -search.past_lag)
        newcomers = [e for e in newcomers if not any(is_same(e.pose, old.pose) for old in rivals)]
        kept, lag = ranked(rivals + newcomers)
        search = search._replace(
            rivals=kept, next_lag=min(search.next_lag, lag), stamp=stamp, drift=_LOCAL
        )
        if not is_resting:
            search = search._after_tile(scan.tile_count, stamp)
        return search._concluded(scan, stayed)

    def _at_new_viewpoint(self) -> GridSearch:
        weights = weights_of(self.rivals)
        best = max(weights, default=0.0)
        both = zip(self.rivals, weights, strict=True)
        return self._replace(
            rivals=tuple(
                each.at_new_viewpoint(weight - best, self.travel) for each, weight in both
            ),
            past_lag=min(self.lag, self.next_lag),
            rests_until=None,
            travel=0.0,
        )

    def _after_tile(self, tile_count: int, stamp: int) -> GridSearch:
        if self.tile + 1 < tile_count:
            return self._replace(tile=self.tile + 1)
        search = self._replace(
            lag=self.next_lag, next_lag=NEGLIGIBLE, rounds=self.rounds + 1, tile=0
        )
        return search if search.is_in_first_rounds else search._replace(rests_until=stamp + _REST)

    def _concluded(self, scan: ScanInGrid, stayed: Rival | None) -> tuple[GridSearch, Finding]:
        """`stayed` is the rival nearest to the tracked pose."""
        if not self.rivals:
            return self._replace(probabilities=()), Finding()
        weights = np.array(weights_of(self.rivals))
        unlisted = weights[0] - min(self.lag, self.next_lag)
        elsewhere = weights[0] + scan.by_chance - self.rivals[0].support - self.rivals[0].evidence
        is_tracked = np.array([bool(stayed and is_same(e.pose, stayed.pose)) for e in self.rivals])
        if stayed and scan.is_plausible(stayed.pose):
            weights += is_tracked * (_STAYED + math.log(len(weights)))
        total = np.logaddexp.reduce([*weights, unlisted, elsewhere])
        probabilities, best = np.exp(weights - total), int(weights.argmax())
        finding = Finding()
        if stayed:
            has_better = (
                self.rivals[best].evidence > 0 and probabilities[is_tracked].sum() < REFUTED
            )
            is_wrong = not scan.is_plausible(stayed.pose)
            is_refuted = is_wrong and scan.is_refuted(stayed.pose)
            finding = Finding(refuted=bool(has_better or is_refuted), contradicted=is_wrong)
        if probabilities[best] > _SURE and (is_tracked[best] or not self.is_in_first_rounds):
            winner = as_start(scan.belief_at(self.rivals[best].pose))
            finding = finding._replace(winner=winner, is_tracked=bool(is_tracked[best]))
        return self._replace(probabilities=tuple(probabilities.tolist())), finding
