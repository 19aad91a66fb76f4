"""A cheap ceiling on the pairings of each root: most roots need no closer look."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.relocalization.binary import SIGMAS
from ekf_localization.core.relocalization.feature import Feature, place
from ekf_localization.core.relocalization.interpretations import WIDEST_LOOK


def most_pairings(
    features: Sequence[Feature],
    poses: Array,
    covariance: Array,
    needed: int,
    landmark_map: LandmarkMap,
) -> Indices:
    """How many of the features each pose might pair; no longer exact once below `needed`."""
    # No pose can fall short before this many have been tried.
    tried = max(len(features) - needed + 1, 0)
    promise = _with_partner(features[:tried], poses, covariance, landmark_map)
    alive, rest = promise.nonzero()[0], features[tried:]
    if len(alive) and rest:
        promise[alive] += _with_partner(rest, poses.take(alive, axis=0), covariance, landmark_map)
    return promise


def _with_partner(
    features: Sequence[Feature], poses: Array, covariance: Array, landmark_map: LandmarkMap
) -> Indices:
    """For each pose, the number of features with a map feature close by."""
    close = np.zeros((len(features), len(poses)), dtype=bool)
    # One look-up serves all the points that could be any landmark.
    plain = [each for each in features if each.could_be_any_landmark]
    if plain:
        x, y = place(poses, *np.array([each.anchor for each in plain]).T[:, :, None])
        radii = np.array([_radius(each, covariance) for each in plain]).repeat(len(poses))
        close.put(landmark_map.index.pairs_within(x.ravel(), y.ravel(), radii)[0], True)
    others = (each for each in features if not each.could_be_any_landmark)
    for row, feature in enumerate(others, len(plain)):
        close[row, feature.near(poses, _radius(feature, covariance))[0]] = True
    return np.asarray(close.sum(axis=0))


def _radius(feature: Feature, covariance: Array) -> float:
    return min(SIGMAS * float(feature.spread(covariance)[0]), WIDEST_LOOK)
