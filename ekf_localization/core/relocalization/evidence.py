"""How likely the gathered features are under each interpretation, as log odds against clutter.

The amount of clutter, the share of landmarks that the sensor misses and the true level of its
noise are all unknown, so each is integrated out under a broad prior.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.relocalization.coverage import Coverage, covered, covered_area
from ekf_localization.core.relocalization.feature import Feature, place, unplace
from ekf_localization.core.relocalization.interpretations import NONE, Interpretations

# The true sigma over the assumed one, and the prior probability of each.
_NOISE_SCALES = np.array((0.25, 0.5, 1.0))
_NOISE_LOG_PRIOR = np.log((0.2, 0.3, 0.5))
# μ/(1 + μ). Most clutter comes and goes, so a point that stays in view is less often false.
_CLUTTER, _STEADY_CLUTTER = 1 / 2, 1 / 6
_LEAST_VIEW_AREA = 4.0
# Doors open and glass is clear, so a wall in the way is strong evidence and no proof.
_LOG_SEEN_THROUGH_WALL = math.log(0.1)
# The end of a ray is not tested, as it may graze the wall that it ends on.
_UNSURE_SHARE, _UNSURE_METRES, _LONGEST_RAY = 0.15, 0.3, 12.0
_HIDDEN_BY_ONE_THING = 0.5  # radians
_MOST_MISSED = 200
_MOST_EXAMINED = 2000
_LOG_FACTORIAL = np.array([math.lgamma(n + 1) for n in range(2 * _MOST_MISSED)])


class Evidence:
    def __init__(
        self, features: Sequence[Feature], coverage: Sequence[Coverage], landmark_map: LandmarkMap
    ) -> None:
        self._features, self._map = features, landmark_map
        self._coverage = [
            each
            for each in coverage
            if not each.is_empty
            and landmark_map.index.typical_count(math.hypot(*each.mount[:2]) + each.reach)
            < _MOST_EXAMINED
        ]
        x, y = np.array([feature.anchor for feature in features]).T
        reach = max(float(np.hypot(x, y).max()), 1.0)
        bearings = np.sort(np.arctan2(y, x))
        sector = math.tau - float(np.diff(bearings, append=bearings[0] + math.tau).max())
        view_area = max(max(sector, 1.0) * reach**2 / 2, _LEAST_VIEW_AREA)
        width, height = landmark_map.extent + reach
        # A map of a few far-flung features is no larger than the places they can be seen from.
        in_sight = len(landmark_map.features) * math.tau * reach**2
        self._map_area = min(width * height, in_sight + landmark_map.wall_index.face_length * reach)
        # With an exponential prior of mean μ on the amount of clutter, u false features have
        # likelihood u!·(density·μ/(1 + μ))^u.
        shares = [_STEADY_CLUTTER if each.is_steady else _CLUTTER for each in features]
        self._gains = np.array(
            [
                each.id_evidence - math.log(each.clutter_density(reach, view_area) * share)
                for each, share in zip(features, shares, strict=True)
            ]
        )
        self._is_point = np.array([each.exclusive for each in features])
        self.log_density_anywhere = -math.log(math.tau * self._map_area)

    def log_likelihoods(self, rows: Interpretations) -> Array:
        """With the pose integrated out under a prior density of one."""
        matched, matches = rows.partners != NONE, rows.matches
        redundancy = np.maximum(2 * matches - 3, 0)[:, None]
        fit = -rows.misfit[:, None] / (2 * _NOISE_SCALES**2) - redundancy * np.log(_NOISE_SCALES)
        volume = 0.5 * np.linalg.slogdet(math.tau * rows.covariances)[1]
        return np.asarray(
            np.logaddexp.reduce(fit + _NOISE_LOG_PRIOR, axis=1)
            + rows.sharpness
            + volume
            + matched @ self._gains
            + _LOG_FACTORIAL[len(self._features) - matches]
            + _log_detection(self._points(matched), self.missed(rows))
            + _LOG_SEEN_THROUGH_WALL * self.hidden(rows)
        )

    def log_chance(self, fewer_than: int) -> float:
        """The likelihood of being anywhere, with fewer pairings than the tree went through."""
        chances = [each.chance_density(self._map_area) for each in self._features]
        # The coefficients of this polynomial sum the odds over all subsets of each size.
        by_matches = np.abs(np.poly(np.exp(self._gains) * chances))[:fewer_than]
        matches = np.arange(len(by_matches))
        in_view = covered_area(self._coverage)
        # Half the mean: places that are emptier than average count for the most.
        missed = min(int(in_view * len(self._map.landmarks) / self._map_area / 2), _MOST_MISSED)
        terms = _LOG_FACTORIAL[len(self._features) - matches] + _log_detection(
            np.minimum(matches, self._is_point.sum()), missed
        )
        return float(np.logaddexp.reduce(np.log(by_matches + 1e-300) + terms))

    def hidden(self, rows: Interpretations) -> Indices:
        """The visibility test for walls: features that each pose could see only through one."""
        walls = self._map.wall_index
        if not self._map.walls or not rows.size:
            return np.zeros(rows.size, dtype=np.intp)
        origins, targets = [], []
        for feature in self._features:
            origin = np.array(feature.seen_from)
            ray = np.array(feature.anchor) - origin
            length = max(float(np.hypot(*ray)), 1e-6)
            clear = min(max(length * (1 - _UNSURE_SHARE) - _UNSURE_METRES, 0.0), _LONGEST_RAY)
            origins.append(np.stack(place(rows.poses, *origin), axis=1))
            targets.append(np.stack(place(rows.poses, *(origin + ray * clear / length)), axis=1))
        blocked = walls.crossings(np.concatenate(origins), np.concatenate(targets))
        return np.bincount(blocked % rows.size, minlength=rows.size)

    def _points(self, matched: Mask) -> Indices:
        return np.asarray(matched[:, self._is_point].sum(axis=1))

    def missed(self, rows: Interpretations) -> Indices:
        """The visibility test: landmarks in plain view of each pose, yet not paired."""
        return np.minimum(np.bincount(self._unseen(rows)[0], minlength=rows.size), _MOST_MISSED)

    def empty_directions(self, row: Interpretations) -> int:
        """How many things it would take to hide all that one pose has missed."""
        count, hidden_until = 0, -math.inf
        _, x, y = self._unseen(row)
        for bearing in sorted(np.arctan2(y, x).tolist()):
            if bearing > hidden_until:
                count, hidden_until = count + 1, bearing + _HIDDEN_BY_ONE_THING
        return count

    def _unseen(self, rows: Interpretations) -> tuple[Indices, Array, Array]:
        """For each missed landmark, its row and where that has it on the robot."""
        sectors = self._coverage
        reach = max(
            (math.hypot(*each.mount[:2]) + each.sure_reach for each in sectors), default=0.0
        )
        row, landmark = self._map.index.pairs_within(rows.poses[:, 0], rows.poses[:, 1], reach)
        x, y = unplace(rows.poses[row], *self._map.positions[landmark].T)
        unseen = covered(sectors, x, y) & (rows.partners[row] != landmark[:, None]).all(axis=1)
        return row[unseen], x[unseen], y[unseen]


def _log_detection(seen: Indices, missed: Indices | int) -> Array:
    """The probability of seeing these and missing those, with a Beta(2, 1) detection rate."""
    return np.asarray(
        math.log(2)
        + _LOG_FACTORIAL[seen + 1]
        + _LOG_FACTORIAL[missed]
        - _LOG_FACTORIAL[seen + missed + 2]
    )
