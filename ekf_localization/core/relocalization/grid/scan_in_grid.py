"""One scan held against a grid, and the identified landmarks that were seen beside it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array, Points
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.geometry import Pose, compose, inverse
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.scan import fit, registration
from ekf_localization.core.measurement.scan.information import information_of
from ekf_localization.core.measurement.scan.matcher import Match, best_match, refined, some_of
from ekf_localization.core.relocalization import frames
from ekf_localization.core.relocalization.grid.correlation import Correlator
from ekf_localization.core.relocalization.grid.rivals import NEGLIGIBLE, Rival, is_same
from ekf_localization.core.relocalization.sighting import PointSighting, Sighting

# Bounds on the work: the poses that are refined, with how many points, and those that are judged.
_MOST_PEAKS, _PEAK_POINTS, _MOST_JUDGED, _MOST_TAGS = 200, 50, 40, 3
_TAG_HEADINGS = np.linspace(-math.pi, math.pi, 120, endpoint=False)
# In nats, against a pose that puts an identified landmark elsewhere. It must outweigh dozens of
# twins, and yet leave the true pose standing if that landmark has been moved.
_WRONG_TAG = NEGLIGIBLE - 1.0
_ALIKE = 2.5  # enough for an office building's mirror image to give no pose
_TAG_SIGMA = 0.15  # metres: what a rival's own error and a rough survey add to a sighting's
# Along a corridor, a pose that has won is known only as well as its rivals lay apart.
_UNRIVALLED = np.linalg.inv(pose_covariance(0.25, 0.1))


class ScanInGrid:
    """Its poses are the robot's."""

    def __init__(
        self,
        landmark_map: LandmarkMap,
        correlator: Correlator,
        points: Points,
        mount: Pose,
        sightings: Sequence[Sighting],
    ) -> None:
        self._field, self._correlator = correlator.field, correlator
        self._points, self._mount = points, mount
        self.tile_count = len(correlator.tiles)
        # In nats: how well the best of all the map's poses may fit a strange place. It grows
        # with their number, and faster, as one building has the shapes of another.
        self.by_chance = _ALIKE * math.log1p(self._field.free_area)
        # Each with the places where the map has its id.
        self._tags = [
            (each, landmark_map.positions[named])
            for each in sightings
            if isinstance(each, PointSighting)
            and each.id is not None
            and (named := landmark_map.indices_with_id(each.id))
        ][:_MOST_TAGS]

    def rival_near(self, belief: Belief, past: float, support: float = 0.0) -> Rival:
        scanner = belief._replace(pose=compose(belief.pose, self._mount))
        match = best_match(self._field, self._points, scanner)
        return self._rival(compose(Pose(*match.pose.tolist()), inverse(self._mount)), past, support)

    def rivals_in_tile(self, tile: int, past: float) -> list[Rival]:
        """And those that an identified landmark points to, which many twins could crowd out."""
        field, few = self._field, some_of(self._points, _PEAK_POINTS)
        peaks = self._correlator.peaks(self._points, self._correlator.tiles[tile], _MOST_PEAKS)
        seeds = np.concatenate((peaks, self._seeds_from_tag()))
        if not len(seeds):
            return []
        scanners = refined(field, few, seeds)
        poses = frames.composed(scanners, np.array(inverse(self._mount)))
        missed = fit.misses(field, few, scanners).mean(axis=1)
        costs = min(fit.patches_in(self._points), fit.MOST_PATCHES) * missed + self._tag_costs(
            poses
        )
        chosen: list[Pose] = []
        for place in np.argsort(costs, kind="stable"):
            if costs[place] > costs.min() + NEGLIGIBLE or len(chosen) == _MOST_JUDGED:
                break
            pose = Pose(*poses[place].tolist())
            if not any(is_same(pose, each) for each in chosen):
                chosen.append(pose)
        return [self._rival(each, past) for each in chosen]

    def is_plausible(self, pose: Pose) -> bool:
        return registration.is_plausible(self._fit(pose))

    def is_refuted(self, pose: Pose) -> bool:
        return registration.is_refuted(self._fit(pose))

    def belief_at(self, pose: Pose) -> Belief:
        scanner = np.array(compose(pose, self._mount))
        W = information_of(self._field, self._points, Match(scanner, np.zeros((3, 3)))).root
        H = W @ ((1, 0, pose.y - scanner[1]), (0, 1, scanner[0] - pose.x), (0, 0, 1))
        return Belief(pose, np.linalg.inv(H.T @ H + _UNRIVALLED))

    def _rival(self, pose: Pose, past: float, support: float = 0.0) -> Rival:
        tags = float(self._tag_costs(np.array([pose]))[0])
        found = self._fit(pose)
        return Rival(pose, past, support, found.evidence, found.log_likelihood - tags)

    def _fit(self, pose: Pose) -> fit.ScanFit:
        return fit.fit_at(self._field, self._points, np.array(compose(pose, self._mount)))

    def _tag_costs(self, poses: Array) -> Array:
        """Nothing within three sigmas, so that a tag's noise does not count against the map."""
        costs = np.zeros(len(poses))
        for sighting, places in self._tags:
            gaps = frames.from_frame(poses, np.array(sighting.frame[:2]))[:, None] - places
            squares = (gaps**2).sum(axis=2).min(axis=1) / (sighting.variance + _TAG_SIGMA**2)
            costs += np.clip((squares - 3**2) / 2, 0.0, _WRONG_TAG)
        return costs

    def _seeds_from_tag(self) -> Array:
        """The scanner's poses on the circle from which the first tag looks as it does."""
        if not self._tags:
            return np.zeros((0, 3))
        sighting, places = self._tags[0]
        robots = places[0] - frames.turned(np.array(sighting.frame[:2]), _TAG_HEADINGS)
        return frames.composed(np.column_stack((robots, _TAG_HEADINGS)), np.array(self._mount))
