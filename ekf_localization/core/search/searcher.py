"""Runs a search: gathers features, walks the tree, and keeps rival poses until one wins."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core import candidates, kalman
from ekf_localization.core.association import Associator
from ekf_localization.core.belief import Belief
from ekf_localization.core.detection import View
from ekf_localization.core.geometry import ORIGIN, Pose, between, compose
from ekf_localization.core.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.motion.step import Step
from ekf_localization.core.search import trilateration
from ekf_localization.core.search.contest import Contest
from ekf_localization.core.search.evidence import Evidence
from ekf_localization.core.search.feature import Feature
from ekf_localization.core.search.gathering import Gathering, Sighting
from ekf_localization.core.search.interpretations import Interpretations
from ekf_localization.core.search.point_feature import PointFeature
from ekf_localization.core.search.tree import Sweep, Tree
from ekf_localization.core.search.wall_feature import WallFeature

WORK_PER_VIEW = 400_000
_MOST_FEATURES = 12
_ENOUGH_CONFIRMED = 3
_MOST_HYPOTHESES = 24
_SURE = 0.995
# A pose vaguer than this is beyond the reach of an EKF's linearization.
_MOST_YAW_VARIANCE, _MOST_POSITION_VARIANCE = 0.3**2, 1.0
# Rivals are paired afresh from about where their filters are.
_LEEWAY = np.diag((0.3, 0.3, 0.15)) ** 2
_HOPELESS = 20.0  # nats behind the leader
# What a feature that has left the gathering still costs the rivals that could not explain it.
_LASTING_EVIDENCE = 2.5
# The features' errors are not as independent as the tree takes them to be.
_CAUTION = 2.0


class Hypothesis(NamedTuple):
    belief: Belief  # its own EKF
    handicap: float = 0.0
    explained: frozenset[int] = frozenset()
    probability: float = 0.0


class Census(NamedTuple):
    """What the last finished sweep says about the poses that are not hypotheses."""

    serials: frozenset[int]
    needed: int
    log_rest: float  # their weight over the best pose's


class Search(NamedTuple):
    gathering: Gathering = Gathering()
    hypotheses: tuple[Hypothesis, ...] = ()
    sweep: Sweep | None = None
    sweep_began_at: Pose = ORIGIN
    census: Census | None = None
    views_since_sweep: int = 0


class Finding(NamedTuple):
    winner: Belief | None = None
    is_incumbent: bool = False
    incumbent_refuted: bool = False
    # Whether what is in view is likely to be landmarks, and not just clutter.
    sees_landmarks: bool = False


class Searcher:
    def __init__(self, landmark_map: LandmarkMap, associator: Associator) -> None:
        self._map, self._associator = landmark_map, associator
        self._tree = Tree(landmark_map)

    def advance(self, search: Search, steps: Sequence[Step]) -> Search:
        hypotheses = tuple(
            each._replace(belief=kalman.predict(each.belief, steps)) for each in search.hypotheses
        )
        return search._replace(gathering=search.gathering.moved(steps), hypotheses=hypotheses)

    def observe(
        self, search: Search, view: View, incumbent: Belief | None
    ) -> tuple[Search, Finding]:
        usable = [each for each in view.readings if not candidates.is_foreign(each, self._map)]
        if not usable or not self._map.features:
            return search, Finding()
        gathering, expired = search.gathering.seen(view, usable)
        hypotheses = self._corrected(search.hypotheses, usable[: 2 * _MOST_FEATURES], expired)
        search = search._replace(gathering=gathering, hypotheses=hypotheses)
        features = self.features(gathering)
        if any(each.dof == 1 for each in usable):
            finding = self._from_partial_readings(gathering, incumbent)
            if finding.winner is not None or not features:
                return search, finding
        if not features:
            return search, Finding()
        evidence = Evidence(features, [each for _, each in gathering.coverage], self._map)
        contest = Contest(features, evidence, incumbent)
        search = self._swept(search, features, incumbent)
        search, finding = self._decide(search, contest)
        identified = any(each.id_evidence for each in features)
        confirmed = sum(each.times_seen > 1 for each in gathering.sightings)
        return search, finding._replace(sees_landmarks=identified or confirmed >= _ENOUGH_CONFIRMED)

    def features(self, gathering: Gathering) -> list[Feature]:
        """The best of what has been gathered, the most trustworthy first."""
        full = [each for each in gathering.sightings if each.reading.dof == 2]
        confirmed = [each for each in full if each.times_seen > 1 or each.reading.id is not None]
        chosen = confirmed if len(confirmed) >= _ENOUGH_CONFIRMED else full
        ranked = [
            ((each.times_missed, -min(each.times_seen, 3), now.vagueness), each.serial, now)
            for each in chosen
            for now in (gathering.as_seen_now(each),)
        ]
        ranked.sort(key=lambda item: item[:2])
        return [
            PointFeature(serial, now, self._map)
            if isinstance(now, PointReading)
            else WallFeature(serial, now, self._map)
            for _, serial, now in ranked[:_MOST_FEATURES]
        ]

    def waiting_for(self, search: Search) -> str:
        sightings = search.gathering.sightings
        rivals = sum(each.probability > 0.01 for each in search.hypotheses)
        if not sightings:
            return "waiting for a detection of something that is in the map"
        if rivals > 1:
            return (
                f"unsure: {rivals} poses fit what has been seen; drive on to where the map "
                "differs, or give a start pose"
            )
        if search.sweep is not None:
            return "searching the map"
        ids = sorted({each.reading.id for each in sightings if each.reading.id is not None})
        seen = f"{len(sightings)} without ids" if not ids else "id " + ", ".join(ids[:8])
        return (
            f"waiting for more landmarks (seen so far: {seen}); drive or turn, or give a start pose"
        )

    def _corrected(
        self,
        hypotheses: Sequence[Hypothesis],
        readings: Sequence[Reading],
        expired: Sequence[Sighting],
    ) -> tuple[Hypothesis, ...]:
        gone = {each.serial for each in expired}
        credits = [len(each.explained & gone) for each in hypotheses]
        return tuple(
            each._replace(
                belief=self._associator.associate(each.belief, readings).belief,
                handicap=each.handicap + _LASTING_EVIDENCE * (max(credits) - credit),
            )
            for each, credit in zip(hypotheses, credits, strict=True)
        )

    def _from_partial_readings(self, gathering: Gathering, incumbent: Belief | None) -> Finding:
        readings = [
            each
            for each in map(gathering.as_seen_now, gathering.sightings)
            if isinstance(each, PointReading)
        ]
        winner = trilateration.solve(readings, self._map, incumbent)
        if winner is None or not _is_firm(winner):
            return Finding(sees_landmarks=any(each.id is not None for each in readings))
        return Finding(_cautious(winner), sees_landmarks=True)

    def _swept(self, search: Search, features: list[Feature], incumbent: Belief | None) -> Search:
        """Walk a piece of the tree; when it is done, add what it found to the hypotheses."""
        here = search.gathering.pose
        if search.sweep is None:
            census, idle = search.census, search.views_since_sweep
            if census and census.serials == {each.serial for each in features} and idle < 5:
                return search._replace(views_since_sweep=idle + 1)
            search = search._replace(sweep=Sweep.over(features), sweep_began_at=here)
        assert search.sweep is not None
        sweep = self._tree.advance(search.sweep, WORK_PER_VIEW)
        if not sweep.is_done:
            return search._replace(sweep=sweep)
        coverage = [each for _, each in search.gathering.coverage]
        moved = between(search.sweep_began_at, here)
        then = incumbent and incumbent._replace(
            pose=compose(incumbent.pose, between(here, search.sweep_began_at))
        )
        contest = Contest(sweep.features, Evidence(sweep.features, coverage, self._map), then)
        entries, log_rest = contest.distinct(
            sweep.found, contest.log_weights(sweep.found), _MOST_HYPOTHESES
        )
        log_rest = log_rest - entries[0].log_weight if entries else -math.inf
        census = Census(
            frozenset(each.serial for each in sweep.features),
            sweep.needed + (sweep.crowded_out >= sweep.needed),
            log_rest if sweep.is_exhaustive else 0.0,
        )
        born = [
            Hypothesis(each.belief._replace(pose=compose(each.belief.pose, moved)))
            for each in entries
            if not any(
                _is_near(compose(each.belief.pose, moved), old.belief.pose)
                for old in search.hypotheses
            )
        ]
        return Search(search.gathering, (*search.hypotheses, *born), census=census)

    def _decide(self, search: Search, contest: Contest) -> tuple[Search, Finding]:
        hypotheses, census = search.hypotheses, search.census
        rows = contest.interpret(
            [each.belief.__class__(each.belief.pose, (0.0,) * 6) for each in hypotheses], _LEEWAY
        )
        rows = rows.rows(rows.matches >= 2)
        handicaps = np.array([each.handicap for each in hypotheses])
        least = handicaps.min() if hypotheses else 0.0
        weights = contest.log_weights(rows) - (handicaps - least)[rows.origin]
        defence, defence_weights = contest.defence()
        defence = defence._replace(origin=np.full(defence.size, -1))
        entries, log_rest = contest.distinct(
            Interpretations.joined((rows, defence)),
            np.concatenate((weights, defence_weights)),
            _MOST_HYPOTHESES,
        )
        if not entries:
            return search._replace(hypotheses=()), Finding()
        best = entries[0]
        others = [log_rest, contest.log_chance(census.needed if census else 2)]
        if census and len(weights):
            others.append(census.log_rest + weights.max())
        total = float(np.logaddexp.reduce([each.log_weight for each in entries] + others))
        kept = tuple(
            hypotheses[each.origin]._replace(
                handicap=hypotheses[each.origin].handicap - least,
                explained=each.explained,
                probability=math.exp(each.log_weight - total),
            )
            for each in entries
            if each.origin >= 0 and each.log_weight > best.log_weight - _HOPELESS
        )
        search = search._replace(hypotheses=kept)
        held = float(np.logaddexp.reduce(defence_weights, initial=-math.inf)) - total
        refuted = bool(defence.size) and held < math.log(0.1)
        sure = census is not None and math.exp(best.log_weight - total) > _SURE
        if sure and len(best.explained) >= 2 and _is_firm(best.belief):
            if best.origin < 0:
                return search, Finding(_cautious(best.belief), is_incumbent=True)
            return search, Finding(_cautious(best.belief))
        return search, Finding(incumbent_refuted=refuted)


def _is_near(a: Pose, b: Pose) -> bool:
    x, y, yaw = between(a, b)
    return math.hypot(x, y) < 0.15 and abs(yaw) < 0.08


def _is_firm(belief: Belief) -> bool:
    xx, _, _, yy, _, aa = belief.covariance
    return 0 < aa < _MOST_YAW_VARIANCE and 0 < xx + yy < _MOST_POSITION_VARIANCE


def _cautious(belief: Belief) -> Belief:
    xx, xy, xa, yy, ya, aa = (_CAUTION * each for each in belief.covariance)
    return Belief(belief.pose, (xx + 1e-6, xy, xa, yy + 1e-6, ya, aa + 1e-6))
