"""Runs a search: gathers features, walks the tree, and keeps rival poses until one wins."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core import candidates, kalman
from ekf_localization.core.association import Associator
from ekf_localization.core.belief import Belief, added, diagonal, scaled
from ekf_localization.core.measurement.detection import View
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.motion.step import Step
from ekf_localization.core.relocalization import hypotheses, trilateration
from ekf_localization.core.relocalization.census import Survey
from ekf_localization.core.relocalization.contest import INCUMBENT, Contest
from ekf_localization.core.relocalization.evidence import Evidence
from ekf_localization.core.relocalization.feature import Feature
from ekf_localization.core.relocalization.gathering import Gathering
from ekf_localization.core.relocalization.hypotheses import Hypothesis, Ruling
from ekf_localization.core.relocalization.point_feature import PointFeature
from ekf_localization.core.relocalization.wall_feature import WallFeature

_MOST_FEATURES = 12
_ENOUGH_CONFIRMED = 3
_SURE, _UNRIVALLED, _NO_RIVAL, _REFUTED = 0.995, 0.95, 0.01, 0.1
# A pose vaguer than this is beyond the reach of an EKF's linearization.
_MOST_YAW_VARIANCE, _MOST_POSITION_VARIANCE = 0.3**2, 1.0


class Search(NamedTuple):
    gathering: Gathering = Gathering()
    hypotheses: tuple[Hypothesis, ...] = ()
    survey: Survey = Survey()


class Finding(NamedTuple):
    winner: Belief | None = None
    is_incumbent: bool = False
    incumbent_refuted: bool = False
    # Whether the tracked pose leaves more unexplained than clutter or one moved tag would.
    contradicted: bool = False


class Searcher:
    def __init__(self, associator: Associator) -> None:
        self._map, self._associator = associator.map, associator

    def advance(self, search: Search, steps: Sequence[Step]) -> Search:
        moved = tuple(
            each._replace(belief=kalman.predict(each.belief, steps)) for each in search.hypotheses
        )
        return Search(search.gathering.moved(steps), moved, search.survey)

    def observe(
        self, search: Search, view: View, incumbent: Belief | None
    ) -> tuple[Search, Finding]:
        usable = [each for each in view.readings if not candidates.is_foreign(each, self._map)]
        if not usable or not self._map.features:
            return search, Finding()
        gathering, expired = search.gathering.seen(view, usable)
        gone, few = {each.serial for each in expired}, usable[: 2 * _MOST_FEATURES]
        rivals = hypotheses.corrected(search.hypotheses, few, gone, self._associator)
        features, finding = self.features(gathering, wary=incumbent is not None), Finding()
        if any(each.dof == 1 for each in usable):
            finding = self._from_partial_readings(gathering, incumbent)
        if finding.winner is not None or not features:
            return Search(gathering, rivals, search.survey), finding
        survey, found = search.survey.continued(
            features, gathering, incumbent, view.stamp, self._map
        )
        census = survey.census
        evidence = Evidence(features, gathering.sectors, self._map)
        ruling = hypotheses.judge(
            hypotheses.joined_by(rivals, found),
            Contest(features, evidence, incumbent),
            census.unexplored_below(features) if census else len(features) + 1,
            census.log_rest if census else -math.inf,
        )
        return Search(gathering, ruling.survivors, survey), _finding(ruling, features, gathering)

    def features(self, gathering: Gathering, *, wary: bool = False) -> list[Feature]:
        """The best of what has been gathered, the most trustworthy first."""
        # Where a detector sees things steadily, what it shows only in passing is clutter.
        steady = {each.detector for each in gathering.sightings if each.is_steady}
        full = [
            each
            for each in gathering.sightings
            if each.reading.dof == 2
            and not (gathering.is_fleeting(each) and each.detector in steady)
        ]
        confirmed = [each for each in full if each.is_confirmed]
        chosen = confirmed if len(confirmed) >= _ENOUGH_CONFIRMED else full
        readings = {each.serial: gathering.as_seen_now(each) for each in chosen}
        chosen.sort(
            key=lambda each: (
                each.times_missed,
                -min(each.times_seen, 3),
                readings[each.serial].vagueness,
            )
        )
        return [
            PointFeature(each.serial, now, self._map, each.times_seen, wary=wary)
            if isinstance(now := readings[each.serial], PointReading)
            else WallFeature(each.serial, now, self._map)
            for each in chosen[:_MOST_FEATURES]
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
        if search.survey.census is None and search.survey.sweep is not None:
            return "searching the map"
        ids = sorted({each.reading.id for each in sightings if each.reading.id is not None})
        seen = "id " + ", ".join(ids[:8]) if ids else f"{len(sightings)} without ids"
        advice = "drive or turn, or give a start pose"
        return f"waiting for more landmarks (seen so far: {seen:.200}); {advice}"

    def _from_partial_readings(self, gathering: Gathering, incumbent: Belief | None) -> Finding:
        now = map(gathering.as_seen_now, gathering.sightings)
        readings = [each for each in now if isinstance(each, PointReading)]
        winner = trilateration.solve(readings, self._map, incumbent)
        if winner is None or not _is_firm(winner):
            return Finding(contradicted=len({each.id for each in readings} - {None}) > 1)
        return Finding(_cautious(winner))


def _finding(ruling: Ruling, features: Sequence[Feature], gathering: Gathering) -> Finding:
    leader = ruling.leader
    if (
        leader
        and _is_sure(ruling, features)
        and len(leader.explained) >= 2
        and _is_firm(leader.belief)
    ):
        return Finding(_cautious(leader.belief), is_incumbent=leader.origin == INCUMBENT)
    # Passing clutter says nothing against the tracked pose, however well it fits another.
    lasting = [each for each in gathering.sightings if not gathering.is_fleeting(each)]
    strays = {each.serial for each in lasting} - ruling.incumbent_explains
    confirmed = strays & {each.serial for each in lasting if each.times_seen > 1}
    unexplained = [each for each in features if each.serial in confirmed]
    contradicted = (
        len(unexplained) >= _ENOUGH_CONFIRMED
        or sum(bool(each.id_evidence) for each in unexplained) > 1
    )
    return Finding(
        incumbent_refuted=bool(strays) and ruling.incumbent_probability < _REFUTED,
        contradicted=contradicted,
    )


def _is_sure(ruling: Ruling, features: Sequence[Feature]) -> bool:
    """Less is asked where the only other explanation is that steady things are all clutter."""
    explained = ruling.leader.explained if ruling.leader else frozenset()
    whole = all(each.is_steady and each.serial in explained for each in features)
    rivals = sum(each.probability > _NO_RIVAL for each in ruling.survivors) - 1
    alone = whole and len(features) > 2 and not rivals and not ruling.incumbent_explains
    return ruling.probability > (_UNRIVALLED if alone else _SURE)


def _is_firm(belief: Belief) -> bool:
    xx, _, _, yy, _, aa = belief.covariance
    return 0 < aa < _MOST_YAW_VARIANCE and 0 < xx + yy < _MOST_POSITION_VARIANCE


def _cautious(belief: Belief) -> Belief:
    """Twice the covariance: the features' errors are less independent than the tree takes them."""
    doubled = scaled(belief.covariance, 2)
    return Belief(belief.pose, added(doubled, diagonal(1e-3, 1e-3)))
