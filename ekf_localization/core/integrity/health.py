"""Whether a sensor, and each identified landmark that it sees, agrees with the tracked pose.

Both are cumulative-sum tests, in nats. An alarm only starts a search. Who is to blame is decided
once the pose has held against that.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ekf_localization.core.filter.gate_result import NEAR_MISS
from ekf_localization.core.sensors.verdict import (
    ACCEPTED,
    AMBIGUOUS,
    EXCLUDED,
    UNKNOWN_ID,
    UNMAPPED,
    Verdict,
)

STARTING, ACTIVE, SUSPECT = "starting", "active", "suspect"
# Searching costs only time, so it starts on little evidence.
_DOUBT, _ALARM, _CEILING = 1.0, 6.0, 18.0
_LEAST_MISS_SHARE, _FIRST_MISS_SHARE, _MOST_MISS_SHARE = 0.05, 0.1, 0.85
_MISS_SHARE_MEMORY = 50  # views
_SCAN_READINGS = 2.0  # that one scan counts as
RECENT = 1_500_000_000  # nanoseconds: a sensor that has been silent for longer has no say
# The share of a sensor's readings that miss with one landmark's id: if that landmark is faulty and
# in view, and if ids are only misread now and then.
_IF_FAULTY, _IF_MISREAD = 1 / 8, 1 / 100
_PER_MISS = math.log(_IF_FAULTY / _IF_MISREAD)
_PER_OTHER = math.log((1 - _IF_FAULTY) / (1 - _IF_MISREAD))
_LANDMARK_ALARM = 12.0  # one false alarm in 160,000 misread ids


class Exclusion(enum.Enum):
    DISAGREES = enum.auto()  # with a pose that the others hold
    SET_UP = enum.auto()  # wrongly, whatever the pose


class LandmarkHealth(NamedTuple):
    level: float
    since: int  # the stamp of the first of these misses
    is_excluded: bool = False

    @property
    def is_alarmed(self) -> bool:
        return self.level >= _LANDMARK_ALARM and not self.is_excluded

    @property
    def state(self) -> str:
        return EXCLUDED if self.is_excluded else SUSPECT if self.is_alarmed else ACTIVE


class SensorHealth(NamedTuple):
    """`level` is the evidence that half of the readings which usually match no longer do."""

    level: float = 0.0
    usual_miss_share: float = _FIRST_MISS_SHARE
    exclusion: Exclusion | None = None
    # Stamps: of its last view that was tested, its last match, and its last view if that
    # confirmed the whole pose.
    heard_at: int | None = None
    matched_at: int | None = None
    confirmed_at: int | None = None
    landmarks: Mapping[int, LandmarkHealth] = {}  # those that have missed lately

    @property
    def state(self) -> str:
        if self.exclusion:
            return EXCLUDED
        return SUSPECT if self.is_alarmed else STARTING if self.matched_at is None else ACTIVE

    @property
    def is_alarmed(self) -> bool:
        return self.level >= _ALARM and not self.exclusion

    @property
    def is_saturated(self) -> bool:
        return self.level >= _CEILING

    @property
    def has_alarm(self) -> bool:
        """Its own, or that of one of its landmarks."""
        return self.is_alarmed or any(each.is_alarmed for each in self.landmarks.values())

    def doubts_at(self, stamp: int) -> bool:
        """Whether it has lately had more misses than matches make up for."""
        return self.level > _DOUBT and not self.exclusion and is_recent(self.heard_at, stamp)

    def after(
        self,
        verdicts: Sequence[Verdict],
        stamp: int,
        *,
        confirms: bool = False,
        weight: float = 1.0,
    ) -> SensorHealth:
        """`weight` is that of a match."""
        matches = sum(each.outcome == ACCEPTED for each in verdicts)
        hits, misses = _hits_and_misses(verdicts, matches)
        if verdicts[0].outcome == UNMAPPED and self.level < _DOUBT:
            misses = 0.0  # goods come into view bit by bit, unlike another place
        usual = self.usual_miss_share
        level = (
            self.level + misses * math.log((1 + usual) / 2 / usual) - weight * hits * math.log(2)
        )
        if matches and self.level < _ALARM:
            usual += (misses / (hits + misses) - usual) / _MISS_SHARE_MEMORY
            usual = min(max(usual, _LEAST_MISS_SHARE), _MOST_MISS_SHARE)
        exclusion = self.exclusion if level > 0 else None
        is_sound = matches == len(verdicts) and not self.landmarks
        return SensorHealth(
            min(max(level, 0.0), _CEILING),
            usual,
            exclusion,
            stamp,
            stamp if matches else self.matched_at,
            stamp if confirms and not exclusion else None,
            {} if is_sound or exclusion else _landmarks_after(self.landmarks, verdicts, stamp),
        )

    def afresh(self) -> SensorHealth:
        """Without what was judged against a pose that has been given up."""
        if self.exclusion is Exclusion.SET_UP:
            return self
        return SensorHealth(usual_miss_share=self.usual_miss_share)

    def excluded(self, exclusion: Exclusion) -> SensorHealth:
        return self._replace(level=_CEILING, exclusion=exclusion, confirmed_at=None, landmarks={})

    def cleared(self) -> SensorHealth:
        """Once the pose has held: the fault was that of its landmarks in alarm, or clutter."""
        blamed = {
            place: each._replace(is_excluded=True)
            for place, each in self.landmarks.items()
            if each.is_alarmed
        }
        usual = self.usual_miss_share
        if self.is_alarmed and not self.landmarks:
            usual += (_MOST_MISS_SHARE - usual) / 10
        landmarks = {**self.landmarks, **blamed}
        return self._replace(level=0.0, usual_miss_share=usual, landmarks=landmarks)


def is_recent(then: int | None, stamp: int) -> bool:
    return then is not None and abs(stamp - then) < RECENT


def _hits_and_misses(verdicts: Sequence[Verdict], matches: int) -> tuple[float, float]:
    first = verdicts[0]
    if first.misfit is not None:
        return _SCAN_READINGS * (1 - first.misfit), _SCAN_READINGS * first.misfit
    # An id that the map lacks says nothing about the pose. Nor does an ambiguous reading,
    # unless the pose is so vague that nothing else is left.
    silent = (ACCEPTED, UNKNOWN_ID, EXCLUDED, *(AMBIGUOUS,) * bool(matches))
    return matches, sum(each.outcome not in silent for each in verdicts)


def _is_gross(verdict: Verdict) -> bool:
    """Sound landmarks miss their gates narrowly for a second at a time, in every real recording."""
    return verdict.fit is not None and verdict.fit.distance > NEAR_MISS


def _landmarks_after(
    landmarks: Mapping[int, LandmarkHealth], verdicts: Sequence[Verdict], stamp: int
) -> dict[int, LandmarkHealth]:
    changes = {
        place: _PER_OTHER * len(verdicts) * (not each.is_excluded)
        for place, each in landmarks.items()
    }
    for each in verdicts:
        if each.reading.id is None or each.feature is None or each.fit is None:
            continue
        if _is_gross(each):
            changes[each.feature] = _PER_MISS + _PER_OTHER * (len(verdicts) - 1)
        elif each.feature in landmarks and each.fit.is_accepted and not each.fit.is_vague:
            changes[each.feature] = -_PER_MISS
    after = {}
    for place, change in changes.items():
        last = landmarks.get(place) or LandmarkHealth(0.0, stamp)
        if last.level + change > 0:
            after[place] = last._replace(level=min(last.level + change, _CEILING))
    return after
