"""The door of relocalization: views and motion in, a finding out."""

from __future__ import annotations

from typing import NamedTuple

from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.relocalization import multilateration
from ekf_localization.core.relocalization.finding import Finding
from ekf_localization.core.relocalization.local_map import LocalMap
from ekf_localization.core.relocalization.motion import Motion
from ekf_localization.core.relocalization.posterior import Hypothesis
from ekf_localization.core.relocalization.sighting import PartialSighting, sightings_of
from ekf_localization.core.relocalization.tag_start import TagStart
from ekf_localization.core.relocalization.tree.tree_search import TreeSearch

_WORTH_NAMING = 0.001  # the probability of a pose, which in a lattice has hundreds of equals


class Search(NamedTuple):
    """A search as of its last view. It is never changed, so a rewind can return to it."""

    local_map: LocalMap = LocalMap()
    tree: TreeSearch = TreeSearch()
    tags: TagStart = TagStart()

    def hypotheses_after(self, displacement: Pose) -> tuple[Hypothesis, ...]:
        """The rival poses, best first, once the robot has moved this far from the last view."""
        return self.tree.moved(displacement).hypotheses


class Searcher:
    def __init__(self, landmark_map: LandmarkMap) -> None:
        self._map = landmark_map

    def observe(
        self, search: Search, view: View, motion: Motion, tracked: Belief | None
    ) -> tuple[Search, Finding]:
        """`motion` is since the last call, and `tracked` competes with the poses found."""
        local_map, tree = search.local_map.predicted(motion), search.tree.moved(motion.displacement)
        tags = search.tags.moved(motion).updated(view, self._map)
        sightings = sightings_of(view, self._map)
        if not sightings or not self._map.features:
            return Search(local_map, tree, tags), Finding()
        local_map = local_map.updated(sightings, view.sensor)
        tracks, finding = local_map.current(), Finding()
        if any(isinstance(each, PartialSighting) for each in sightings):
            finding = multilateration.find([each.sighting for each in tracks], self._map, tracked)
        if finding.winner is None and not all(
            isinstance(each.sighting, PartialSighting) for each in tracks
        ):
            fields_of_view = list(local_map.fields_of_view.values())
            tree, finding = tree.observe(tracks, fields_of_view, view.stamp, self._map, tracked)
        if finding.winner is None and (by_tag := tags.find(tracks, self._map, tracked)).winner:
            finding = by_tag
        return Search(local_map, tree, tags), finding

    def waiting_for(self, search: Search) -> str:
        tracks = search.local_map.tracks
        rivals = sum(each.probability > _WORTH_NAMING for each in search.tree.hypotheses)
        if not tracks:
            return "waiting for a detection of something that is in the map"
        if rivals > 1:
            return (
                f"unsure: {rivals} poses fit what has been seen; drive on to where the map "
                "differs, or give a start pose"
            )
        if search.tree.is_in_first_traversal:
            return "searching the map"
        ids = sorted({each.sighting.id for each in tracks if each.sighting.id is not None})
        seen = "id " + ", ".join(ids[:8]) if ids else f"{len(tracks)} without ids"
        advice = "drive or turn, or give a start pose"
        if search.tags.viewpoints and len(ids) == 1:
            return f"unsure from which side the tag with {seen:.200} is seen; {advice}"
        return f"waiting for more landmarks (seen so far: {seen:.200}); {advice}"
