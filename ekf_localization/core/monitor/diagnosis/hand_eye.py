"""How badly each candidate fits a sensor's own account of the motion, as in hand-eye calibration.

The world stands still. So what two views show must coincide once they are joined by the odometry,
and two landmarks must lie as far apart as the map has them. Neither needs the robot's pose. Costs
are negative log likelihoods, and places in the plane are complex numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.monitor.diagnosis.candidates import Candidates
from ekf_localization.core.monitor.diagnosis.features import Features
from ekf_localization.core.motion.dead_reckoning import DeadReckoning

Complex = NDArray[Any]

_OUTLIER = 3.0**2  # anything further off is another thing, or one that has moved
# What uncalibrated odometry gets wrong over a short way: a share of it, and some radians besides.
_ODOMETRY_SHARE, _HEADING_SIGMA = 0.1, 0.02
_LINE_ANGLE_SIGMA = 0.05


def motion_costs(
    views: tuple[View, View],
    features: tuple[Features, Features],
    candidates: Candidates,
    odometry: DeadReckoning,
) -> Array:
    """Each feature of the later view is held against the nearest like it in the earlier one."""
    (old, new), (shift, turn) = features, _sensor_motions(views, candidates, odometry)
    facing = np.exp(1j * turn)[:, None]
    (old_places, old_rises), (places, rises) = (
        _undone(each.places, candidates) for each in features
    )
    old_normals, normals = (_undone(each.normals, candidates)[0] for each in features)
    scales = candidates.scales[:, None, None]
    # By candidate, new feature and old feature; in the sensor's own units, as its noise is.
    gaps = ((shift[:, None] + facing * places)[..., None] - old_places[:, None]) * scales
    swing = _HEADING_SIGMA + _ODOMETRY_SHARE * abs(turn[0])
    variances = new.variances[:, None] + old.variances + abs(_ODOMETRY_SHARE * shift[0]) ** 2
    swung = (swing**2 * (new.places**2).sum(axis=1))[:, None]

    rises = (rises[..., None] - old_rises[:, None]) * scales
    of_points = (abs(gaps) ** 2 + rises**2) / (variances + swung)
    # A line shows another stretch each time, so it is free to slide along itself.
    gaps = gaps * old_normals.conj()[:, None] * scales
    angles = abs((facing * normals)[..., None] - old_normals[:, None]) * scales
    slack = variances + swung + (new.lengths[:, None] + old.lengths) ** 2 / 4
    of_lines = gaps.real**2 / (variances + (swing * gaps.imag) ** 2) + gaps.imag**2 / slack
    of_lines += angles**2 / (_LINE_ANGLE_SIGMA**2 + swing**2)

    is_line = new.lengths[:, None] > 0
    alike = (new.landmarks[:, None] == old.landmarks) & (is_line == (old.lengths > 0))
    squares = np.where(alike, np.where(is_line, of_lines, of_points), _OUTLIER)
    return np.asarray(np.minimum(squares.min(axis=2), _OUTLIER).sum(axis=1) / 2)


def spacing_costs(
    features: Features,
    pairs: Sequence[tuple[int, int]],
    candidates: Candidates,
    landmark_map: LandmarkMap,
) -> Array:
    """For these pairs of identified features."""
    one, other = np.transpose(pairs)
    places = _undone(features.places, candidates)[0]
    mapped = landmark_map.positions[features.landmarks]
    gaps = abs(places[:, one] - places[:, other]) - np.hypot(*(mapped[one] - mapped[other]).T)
    variances = features.variances + landmark_map.sigmas[features.landmarks] ** 2
    squares = (gaps * candidates.scales[:, None]) ** 2 / (variances[one] + variances[other])
    return np.asarray(np.minimum(squares, _OUTLIER).sum(axis=1) / 2)


def _undone(vectors: Array, candidates: Candidates) -> tuple[Complex, Array]:
    """By candidate and vector: its level part and its rise, with the mistake taken out."""
    x, y, z = (candidates.corrections @ vectors.T).transpose(1, 0, 2)
    return x + 1j * y, z


def _sensor_motions(
    views: tuple[View, View], candidates: Candidates, odometry: DeadReckoning
) -> tuple[Complex, Array]:
    """By candidate, the sensor's later pose as seen from its earlier one."""
    first, last = (each.stamp for each in views)
    reach = round(abs(candidates.stamp_errors).max() * 1e9)
    samples = [odometry.at(first - reach), *odometry.samples(first - reach, last + reach)]
    times = [(each.stamp - first) / 1e9 for each in samples]
    x, y, yaw = np.transpose([each.pose for each in samples])
    shown = np.array((0.0, (last - first) / 1e9))[:, None] - candidates.stamp_errors
    places, headings = np.interp(shown, times, x + 1j * y), np.interp(shown, times, np.unwrap(yaw))
    shift = (places[1] - places[0]) * np.exp(-1j * headings[0]) * candidates.gains[:, 0]
    turn = (headings[1] - headings[0]) * candidates.gains[:, 1]
    before, after = (each.mount for each in views)
    shift += np.exp(1j * turn) * complex(after.x, after.y) - complex(before.x, before.y)
    return shift * np.exp(-1j * before.yaw), turn + after.yaw - before.yaw
