"""How likely the features are under each interpretation, as log odds against clutter.

The amount of clutter, the share of landmarks that the sensor misses and the true level of its
noise are all unknown, so each is integrated out under a broad prior.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.landmarks.field_of_view import FieldOfView
from ekf_localization.core.sensors.landmarks.tree.feature import Feature
from ekf_localization.core.sensors.landmarks.tree.interpretations import NONE, Interpretations
from ekf_localization.core.sensors.landmarks.tree.visibility import Visibility

# The true sigma over the assumed one, which errs on the safe side; and the prior of each.
_NOISE_SCALES = np.array((0.125, 0.25, 0.5, 1.0))
_NOISE_LOG_PRIOR = np.log((0.15, 0.2, 0.25, 0.4))
# With an exponential prior of mean μ on the amount of clutter, u false features have likelihood
# u!·(density·μ/(1 + μ))^u. Most clutter comes and goes, so μ is lower for a point that persists.
_CLUTTER, _PERSISTENT_CLUTTER = 1.0, 0.05
_LEAST_VIEW_AREA = 4.0  # m²: features in a huddle do not show how much the sensor sees
# Doors open and glass is clear, so a wall in the way is strong evidence and no proof.
_LOG_SEEN_THROUGH_WALL = math.log(0.1)
_MOST_MISSED = 200  # more say nothing new
_LOG_FACTORIAL = np.array([math.lgamma(n + 1) for n in range(2 * _MOST_MISSED)])


class Likelihood:
    def __init__(
        self,
        features: Sequence[Feature],
        fields_of_view: Sequence[FieldOfView],
        landmark_map: LandmarkMap,
    ) -> None:
        self.features, self._map = features, landmark_map
        self.visibility = Visibility(features, fields_of_view, landmark_map)
        self._is_point = np.array([each.is_exclusive for each in features])
        reach, view_area = _sector(np.array([each.anchor for each in features]))
        in_sight = landmark_map.area_in_sight(reach)
        self.map_area = min(float(np.prod(landmark_map.extent + reach)), in_sight)
        clutter = [each.clutter_density(reach, view_area) * _share(each) for each in features]
        self._log_odds = np.array([each.log_id_odds for each in features]) - np.log(clutter)

    def log_of(self, rows: Interpretations) -> Array:
        """With the pose integrated out under a prior density of one."""
        paired, pairings = rows.partners != NONE, rows.bounds
        redundancy = np.maximum(2 * pairings - 3, 0)[:, None]
        fit = -rows.misfits[:, None] / (2 * _NOISE_SCALES**2) - redundancy * np.log(_NOISE_SCALES)
        peaks = np.zeros(rows.size)
        for feature, partners, chosen in zip(self.features, rows.partners.T, paired.T, strict=True):
            peaks[chosen] += frames.log_peak(feature.noise(partners[chosen]))
        missed = np.bincount(self.visibility.missed(rows)[0], minlength=rows.size)
        return np.asarray(
            np.logaddexp.reduce(fit + _NOISE_LOG_PRIOR, axis=1)
            + peaks
            - frames.log_peak(rows.covariances)
            + paired @ self._log_odds
            + _LOG_FACTORIAL[len(self.features) - pairings]
            + _log_detection(paired[:, self._is_point].sum(axis=1), missed)
            + _LOG_SEEN_THROUGH_WALL * self.visibility.hidden(rows)
        )

    def log_of_unexplored(self, fewer_than: int) -> float:
        """The integral over all poses in a random map, of interpretations with fewer pairings."""
        chances = [each.chance_density(self.map_area) for each in self.features]
        # The coefficients of this polynomial sum the odds over all subsets of each size.
        odds = np.abs(np.poly(np.exp(self._log_odds) * chances))[:fewer_than]
        pairings = np.arange(len(odds))
        # Half the mean: places that are emptier than average count for the most.
        missed = int(self.visibility.area * len(self._map.landmarks) / self.map_area / 2)
        terms = _LOG_FACTORIAL[len(self.features) - pairings] + _log_detection(
            np.minimum(pairings, self._is_point.sum()), missed
        )
        mean = float(np.logaddexp.reduce(np.log(odds + 1e-300) + terms))
        return mean + math.log(math.tau * self.map_area)


def _sector(points: Array) -> tuple[float, float]:
    """The radius and area of the least sector that holds them: a metre and a radian or more."""
    reach = max(float(np.hypot(*points.T).max()), 1.0)
    bearings = np.sort(np.arctan2(points[:, 1], points[:, 0]))
    angle = math.tau - float(np.diff(bearings, append=bearings[0] + math.tau).max())
    return reach, max(max(angle, 1.0) * reach**2 / 2, _LEAST_VIEW_AREA)


def _share(feature: Feature) -> float:
    """μ/(1 + μ). A lidar finds furniture as steadily as it finds poles and walls."""
    tracklet = feature.tracklet
    persistence = 0.0 if tracklet.sighting.is_distinctive else tracklet.persistence
    mean = _CLUTTER * (_PERSISTENT_CLUTTER / _CLUTTER) ** persistence
    return float(mean / (1 + mean))


def _log_detection(seen: Indices, missed: Indices | int) -> Array:
    """The probability of seeing these and missing those, with a Beta(2, 1) detection rate."""
    missed = np.minimum(missed, _MOST_MISSED)
    return np.asarray(
        math.log(2)
        + _LOG_FACTORIAL[seen + 1]
        + _LOG_FACTORIAL[missed]
        - _LOG_FACTORIAL[seen + missed + 2]
    )
