"""The door of relocalization: views and motion in, a finding out."""

from __future__ import annotations

from typing import NamedTuple

from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.measurement.scan.reading import scan_in
from ekf_localization.core.relocalization import multilateration
from ekf_localization.core.relocalization.finding import Finding
from ekf_localization.core.relocalization.grid.correlation import Correlator
from ekf_localization.core.relocalization.grid.grid_search import GridSearch
from ekf_localization.core.relocalization.grid.scan_in_grid import ScanInGrid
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
    grid: GridSearch = GridSearch()

    def hypotheses_after(self, displacement: Pose) -> tuple[Hypothesis, ...]:
        """The rival poses, best first, once the robot has moved this far from the last view."""
        in_grid = self.grid.moved(Motion(displacement)).hypotheses
        return in_grid or self.tree.moved(displacement).hypotheses


class Searcher:
    def __init__(self, landmark_map: LandmarkMap) -> None:
        self._map = landmark_map
        self._correlator: Correlator | None = None

    def observe(
        self, search: Search, view: View, motion: Motion, tracked: Belief | None
    ) -> tuple[Search, Finding]:
        """`motion` is since the last call, and `tracked` competes with the poses found."""
        local_map, tree = search.local_map.predicted(motion), search.tree.moved(motion.displacement)
        tags = search.tags.moved(motion).updated(view, self._map)
        grid = search.grid.moved(motion)
        if (scan := scan_in(view)) and (field := self._map.distance_field):
            self._correlator = self._correlator or Correlator(field)
            seen = [each.sighting for each in local_map.current()]
            in_grid = ScanInGrid(self._map, self._correlator, scan.points, view.mount, seen)
            grid, finding = grid.observe(in_grid, view.stamp, tracked)
            return Search(local_map, tree, tags, grid), finding
        sightings = sightings_of(view, self._map)
        if not sightings or not self._map.features:
            return Search(local_map, tree, tags, grid), Finding()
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
        return Search(local_map, tree, tags, grid), finding

    def waiting_for(self, search: Search) -> str:
        tracks = search.local_map.tracks
        hypotheses = search.grid.hypotheses or search.tree.hypotheses
        rivals = sum(each.probability > _WORTH_NAMING for each in hypotheses)
        if search.grid.stamp is not None:
            if search.grid.is_in_first_rounds:
                return "searching the map"
            if not search.grid.has_fit or rivals <= 1:
                return (
                    "the scans fit nowhere in the map well enough; drive on, or give a start pose, "
                    "and check that it is the map of this place"
                )
        elif not tracks:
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
