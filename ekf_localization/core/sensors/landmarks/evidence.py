"""Landmarks as evidence. The tree, least squares and one tag's face each propose and weigh."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import Pairing, View
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.evidence import (
    NO_POSES,
    Candidate,
    Evidence,
    Role,
    Score,
    Weighing,
    is_same,
)
from ekf_localization.core.sensors.landmarks.local_map import LocalMap
from ekf_localization.core.sensors.landmarks.sighting import sightings_of
from ekf_localization.core.sensors.landmarks.tag_start import TagStart
from ekf_localization.core.sensors.landmarks.tracklet import Tracklet
from ekf_localization.core.sensors.landmarks.tree.search import TreeSearch, features_of
from ekf_localization.core.sensors.landmarks.tree.weighing import weigh_by_tree
from ekf_localization.core.sensors.least_squares import Window
from ekf_localization.core.sensors.motion import Motion

_HEADINGS = np.linspace(-math.pi, math.pi, 120, endpoint=False)  # a cell apart at 5 m
# The chance that looks which agree on a tag's face, as the map has it, are not of that tag.
_LOG_FALSE_FACE = math.log(1e-4)


@dataclass(frozen=True)
class LandmarkEvidence(Evidence):
    landmark_map: LandmarkMap
    local_map: LocalMap = field(default_factory=LocalMap)
    tree: TreeSearch = field(default_factory=TreeSearch)
    tags: TagStart = field(default_factory=TagStart)
    window: Window = field(default_factory=Window)
    stamp: int = 0

    is_pooled = True

    @property
    def rounds(self) -> int:
        return self.tree.rounds + self.window.rounds

    @property
    def hints(self) -> Array:
        """The circle of poses from which the identified landmark seen best looks as it does."""
        for each in self._tracklets:
            if each.sighting.id and (named := self.landmark_map.indices_with_id(each.sighting.id)):
                seen = frames.turned(np.array(each.sighting.frame[:2]), _HEADINGS)
                return np.column_stack((self.landmark_map.positions[named[0]] - seen, _HEADINGS))
        return NO_POSES

    def moved(self, motion: Motion) -> Evidence:
        return dataclasses.replace(
            self,
            local_map=self.local_map.predicted(motion),
            tree=self.tree.moved(motion.displacement),
            tags=self.tags.moved(motion),
            window=self.window.moved(motion),
        )

    def including(self, view: View) -> Evidence | None:
        landmark_map, local_map = self.landmark_map, self.local_map
        sightings = sightings_of(view, landmark_map)
        pairings = [
            Pairing(each, named[0])
            for each in view.readings
            if isinstance(each, PointReading) and each.id is not None
            if len(named := landmark_map.indices_with_id(each.id)) == 1
        ]
        if not landmark_map.features or not (sightings or pairings):
            return None
        return dataclasses.replace(
            self,
            local_map=local_map.updated(sightings, view.sensor) if sightings else local_map,
            tags=self.tags.updated(view, landmark_map),
            window=self.window.including(view, pairings, landmark_map),
            stamp=view.stamp,
        )

    def propose(self, hints: Array, *, has_pose: bool) -> tuple[Evidence, list[Belief]]:
        tree, window = self.tree, self.window
        found: list[Belief] = []
        if features := features_of(self._tracklets, self.landmark_map, has_pose=has_pose):
            tree, found = tree.advanced(features, self.stamp)
        if self._has_partial_readings:
            window, minima = window.propose()
            found += minima
        found += [self._by_face] if self._by_face else []
        return dataclasses.replace(self, tree=tree, window=window), found

    def weigh(self, candidates: Sequence[Candidate]) -> Weighing:
        has_pose = bool(candidates) and candidates[0].role is Role.TRACKED
        features = features_of(self._tracklets, self.landmark_map, has_pose=has_pose)
        fields = list(self.local_map.fields_of_view.values())
        weighing = weigh_by_tree(candidates, features, fields, self.tree, self.landmark_map)
        if self._by_face:
            weighing = _with_face(weighing, candidates, self._by_face)
        if self._has_partial_readings:
            return _joined(weighing, self.window.weigh(candidates))
        # With no second pairing, a pose of its own is one of a circle, which is left unlisted.
        scores = [
            score if each.role is not Role.OWN or (score and score.confirms) else None
            for each, score in zip(candidates, weighing.scores, strict=True)
        ]
        return weighing._replace(scores=scores)

    def waiting_for(self, rivals: int) -> str | None:
        seen_ids = [each.reading.id for each in self.window.entries]
        ids = sorted(filter(None, {*seen_ids, *(each.sighting.id for each in self._tracklets)}))
        if rivals > 1 and not self._has_partial_readings:
            return None
        if self.tree.traversal and not self.tree.rounds:
            return "searching the map"
        seen = "id " + ", ".join(ids[:8]) if ids else f"{len(self._tracklets)} without ids"
        advice = "drive or turn, or give a start pose"
        if self.tags.viewpoints and len(ids) == 1:
            return f"unsure from which side the tag with {seen:.200} is seen; {advice}"
        return f"waiting for more landmarks (seen so far: {seen:.200}); {advice}"

    @cached_property
    def _tracklets(self) -> list[Tracklet]:
        return self.local_map.current()

    @cached_property
    def _by_face(self) -> Belief | None:
        return self.tags.find(self._tracklets, self.landmark_map)

    @property
    def _has_partial_readings(self) -> bool:
        """No two ranges, or two bearings, fix a pose, so the tree cannot root on them."""
        return any(len(each.reading.rows) == 1 for each in self.window.entries)


def _with_face(weighing: Weighing, candidates: Sequence[Candidate], by_face: Belief) -> Weighing:
    """The tree has counted the tag's position, so its face adds only the heading."""
    scores: list[Score | None] = []
    for candidate, score in zip(candidates, weighing.scores, strict=True):
        assert score is not None
        variance = by_face.covariance[2, 2] + candidate.spread[2, 2]
        turn = math.remainder(candidate.belief.pose.yaw - by_face.pose.yaw, math.tau)
        against_any = (math.log(math.tau / variance) - turn**2 / variance) / 2
        value = score.log_likelihood + float(np.logaddexp(against_any, _LOG_FALSE_FACE))
        is_fixed = not score.confirms and is_same(by_face, candidate.belief)
        scores.append(
            Score(value, by_face if is_fixed else score.belief, score.confirms or is_fixed)
        )
    return weighing._replace(scores=scores, log_unlisted=weighing.log_unlisted + _LOG_FALSE_FACE)


def _joined(by_tree: Weighing, by_window: Weighing) -> Weighing:
    scores = []
    for one, other in zip(by_tree.scores, by_window.scores, strict=True):
        assert one is not None and other is not None
        belief = one.belief if one.confirms and not other.confirms else other.belief
        total = one.log_likelihood + other.log_likelihood
        scores.append(Score(total, belief, one.confirms or other.confirms))
    return Weighing(
        scores,
        min(by_tree.log_unlisted, by_window.log_unlisted),
        by_tree.doubts or by_window.doubts,
        by_tree.contradicts or by_window.contradicts,
    )
