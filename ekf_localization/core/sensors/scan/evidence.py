"""Scans as evidence: the grid is searched a tile at a time, and each pose keeps its own score.

Scans from one viewpoint repeat each other, so of each viewpoint only the last counts.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ekf_localization.core.arrays import Array, Points
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.geometry import ORIGIN, Pose, between, compose, inverse
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.measurement.scan import fit
from ekf_localization.core.measurement.scan.information import information_of
from ekf_localization.core.measurement.scan.matcher import Match, best_match, refined
from ekf_localization.core.measurement.scan.reading import scan_in
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.evidence import (
    LOG_ANYWHERE,
    LOG_CELL,
    SURE,
    Candidate,
    Evidence,
    Role,
    Score,
    Weighing,
    are_same,
    is_same,
)
from ekf_localization.core.sensors.motion import Motion
from ekf_localization.core.sensors.scan.correlation import Correlator
from ekf_localization.core.sensors.scan.registration import is_plausible, is_refuted

# Metres and radians: a new viewpoint; and a room's width, after which a scan shows other things.
_NEW_VIEWPOINT, _NEW_SURFACES = 0.5, 5.0
# The first round has only chance fits to hold its poses against, until it comes to the true one.
_FEWEST_ROUNDS = 2
# Nanoseconds between scans that are searched, so that a fast lidar leaves time for TF; and between
# rounds, after the first ones, while the robot stays at one viewpoint.
_PAUSE, _REST = 180_000_000, 2_000_000_000
# Bounds on the work: the poses that are refined, with how many points, and those that are proposed.
_MOST_PEAKS, _PEAK_POINTS, _MOST_PROPOSED, _MOST_HINTED = 200, 50, 40, 4
# In nats. Twin places differ by the first in their cells alone, which must not add up from scan to
# scan. A pose is not proposed if it is behind by the second, and stays behind by the third at most.
_DEAD_BAND, _NEGLIGIBLE, _MOST_BEHIND = 1.5, 12.0, 24.0
_CROWD = 20  # poses: where this many are listed, the next may be as good as the last
_ALIKE = 2.5  # enough for an office building's mirror image to give no pose
_MATCHED = pose_covariance(0.03, 0.01)
# Along a corridor, a pose that has won is known only as well as its rivals lay apart.
_UNRIVALLED = np.linalg.inv(pose_covariance(0.25, 0.1))


@dataclass(frozen=True, slots=True)
class _ScanScore(Score):
    fit: fit.ScanFit
    stamp: int  # of the scan
    viewpoint: int
    # From earlier viewpoints: how far it is behind the best, and its odds against a strange place.
    past: float
    support: float


@dataclass(frozen=True)
class ScanEvidence(Evidence):
    correlator: Correlator
    points: Points = field(default_factory=lambda: np.zeros(0, dtype=complex))
    mount: Pose = ORIGIN  # where the scanner then stood, as seen from the robot now
    stamp: int = 0
    tiles_done: int = 0
    rests_until: int = 0
    viewpoint: int = 0
    # The travel since this viewpoint began, and that which the one before spanned.
    travel: float = 0.0
    last_travel: float = 0.0

    @property
    def rounds(self) -> int:
        return self.tiles_done // len(self.correlator.tiles)

    def moved(self, motion: Motion) -> Evidence:
        mount, travel = between(motion.displacement, self.mount), motion.distance + motion.turn
        return dataclasses.replace(self, mount=mount, travel=self.travel + travel)

    def including(self, view: View) -> Evidence | None:
        if len(self.points) and abs(view.stamp - self.stamp) < _PAUSE:
            return None
        points = scan_in(view).points
        new = dataclasses.replace(self, points=points, mount=view.mount, stamp=view.stamp)
        if self.travel < _NEW_VIEWPOINT:
            return new
        return dataclasses.replace(
            new, viewpoint=self.viewpoint + 1, travel=0.0, last_travel=self.travel, rests_until=0
        )

    def propose(self, hints: Array, *, has_pose: bool) -> tuple[Evidence, list[Belief]]:
        # Hints are judged apart, as many twins could crowd out the one that they point to.
        found = self._best_of(frames.composed(hints, np.array(self.mount)), _MOST_HINTED)
        if 0 < self.rests_until - self.stamp <= _REST:
            return self, found
        tiles, done = self.correlator.tiles, self.tiles_done + 1
        peaks = self.correlator.peaks(self.points, tiles[self.tiles_done % len(tiles)], _MOST_PEAKS)
        rests = done % len(tiles) == 0 and done >= _FEWEST_ROUNDS * len(tiles)
        after = dataclasses.replace(self, tiles_done=done, rests_until=rests * (self.stamp + _REST))
        return after, found + self._best_of(peaks, _MOST_PROPOSED)

    def weigh(self, candidates: Sequence[Candidate]) -> Weighing:
        if not candidates:
            return Weighing([], LOG_ANYWHERE)
        pasts, matches = self._pasts(candidates), [self._matched(each) for each in candidates]
        top, scores = max(found.log_likelihood for _, found in matches), []
        for each, (pose, found), (past, support) in zip(candidates, matches, pasts, strict=True):
            value = past + min(found.log_likelihood + _DEAD_BAND - top, 0.0)
            is_found = self.rounds >= _FEWEST_ROUNDS and support + found.evidence > self._by_chance
            confirms = is_plausible(found) and (is_found or each.role is Role.TRACKED)
            belief = Belief(pose, _MATCHED)
            history = self.stamp, self.viewpoint, past, support
            scores.append(_ScanScore(value, belief, confirms, found, *history))
        best = max(scores, key=lambda each: (each.log_likelihood, each.fit.log_likelihood))
        # The robot may be in a strange place, which is as likely in any of the map's cells.
        cells = math.log(math.tau * (1 + self.correlator.field.free_area)) - LOG_CELL
        elsewhere = best.log_likelihood + cells - best.support - best.fit.evidence
        if candidates[0].role is not Role.TRACKED:
            return Weighing(scores, elsewhere)
        own = scores[0]
        has_better = best.fit.evidence > 0 and best.log_likelihood > own.log_likelihood
        contradicts = not is_plausible(own.fit)
        doubts = has_better or (contradicts and is_refuted(own.fit))
        return Weighing(scores, elsewhere, doubts, contradicts)

    def waiting_for(self, rivals: int) -> str | None:
        if self.rounds < _FEWEST_ROUNDS:
            return "searching the map"
        if rivals > 1:
            return None
        return (
            "the scans fit nowhere in the map well enough; drive on, or give a start pose, and "
            "check that it is the map of this place"
        )

    def sharpened(self, belief: Belief) -> Belief:
        pose, scanner = belief.pose, np.array(compose(belief.pose, self.mount))
        match = Match(scanner, np.zeros((3, 3)))
        W = information_of(self.correlator.field, self.points, match).root
        H = W @ ((1, 0, pose.y - scanner[1]), (0, 1, scanner[0] - pose.x), (0, 0, 1))
        return Belief(pose, np.linalg.inv(H.T @ H + _UNRIVALLED))

    @property
    def _by_chance(self) -> float:
        """How well the best of all the map's poses may, rarely, fit a strange place.

        That grows with their number, and faster, as one building has the shapes of another.
        """
        return _ALIKE * math.log1p(self.correlator.field.free_area) - math.log(1 - SURE)

    def _best_of(self, seeds: Array, most: int) -> list[Belief]:
        """The robot's different poses that these of the scanner lead to, best first."""
        if not len(seeds):
            return []
        grid, few = self.correlator.field, fit.some_of(self.points, _PEAK_POINTS)
        scanners = refined(grid, few, seeds)
        patches = min(fit.patches_in(self.points), fit.MOST_PATCHES)
        costs = patches * fit.misses(grid, few, scanners).mean(axis=1)
        order = np.argsort(costs, kind="stable")
        poses = frames.composed(scanners, np.array(inverse(self.mount)))[order]
        poses = poses[costs[order] <= costs.min() + _NEGLIGIBLE]
        chosen: list[Belief] = []
        while len(poses) and len(chosen) < most:
            chosen.append(Belief(Pose(*poses[0].tolist()), _MATCHED))
            poses = poses[~are_same(chosen[-1], poses)]
        return chosen

    def _matched(self, candidate: Candidate) -> tuple[Pose, fit.ScanFit]:
        belief, role, last = candidate
        if isinstance(last, _ScanScore) and last.stamp == self.stamp:
            return belief.pose, last.fit
        grid, scanner = self.correlator.field, compose(belief.pose, self.mount)
        if last or role is not Role.OWN:
            match = best_match(grid, self.points, belief._replace(pose=scanner))
            matched = Pose(*match.pose.tolist())
            # A match slides further than the belief allows, and would lend it a neighbour's fit.
            if role is Role.OWN or is_same(
                belief._replace(pose=scanner), Belief(matched, _MATCHED)
            ):
                scanner = matched
        pose = compose(scanner, inverse(self.mount))
        return pose, fit.fit_at(grid, self.points, np.array(scanner))

    def _pasts(self, candidates: Sequence[Candidate]) -> list[tuple[float, float]]:
        """Each one's `past` and `support`. A new one has the best past of any unlisted pose."""
        lasts = [each.score if isinstance(each.score, _ScanScore) else None for each in candidates]
        best = max((each.log_likelihood for each in lasts if each), default=0.0)
        share, known = min(self.last_travel / _NEW_SURFACES, 1.0), {}
        for place, each in enumerate(lasts):
            if each and each.viewpoint == self.viewpoint:
                known[place] = each.past, each.support
            elif each:
                # The robot may have been outside the map, so support never falls below zero.
                support = max(each.support + share * each.fit.evidence, 0.0)
                known[place] = max(each.log_likelihood - best, -_MOST_BEHIND), support
        ranked = sorted((past for past, _ in known.values()), reverse=True)
        unlisted = max([*ranked[_CROWD - 1 : _CROWD], -_NEGLIGIBLE]) if self.viewpoint else 0.0
        return [known.get(place, (unlisted, 0.0)) for place in range(len(lasts))]
