"""Leaves out points without an id where they are too dense to be told from clutter."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading

_UNREAD = 0.1  # the chance that a detector which reads ids sees a landmark and misses its id
_GATE_AREA = math.pi * chi_square_quantile(0.999, 2)  # in units of the two sigmas


def without_clutter(readings: list[PointReading], landmark_map: LandmarkMap) -> list[PointReading]:
    """For a detector that reads ids, and so has those to fall back on.

    The others go if a point in a landmark's gate would more likely be clutter than the landmark.
    """
    bare = [each for each in readings if each.id is None and None not in (each.range, each.bearing)]
    if len(bare) < 2:
        return readings
    gate = _GATE_AREA * np.sqrt([each.range_variance * each.bearing_variance for each in bare])
    chance = 1.0 if landmark_map.has_anonymous else _UNREAD
    if _density(bare) * gate.mean() < chance:
        return readings
    return [each for each in readings if each.id is not None]


def _density(readings: Sequence[PointReading]) -> float:
    """Per metre and radian, over the least sector that holds them, which is one by one or more."""
    bearings = np.sort([each.bearing or 0.0 for each in readings])
    angle = math.tau - float(np.diff(bearings, append=bearings[0] + math.tau).max())
    reach = max(each.range or 0.0 for each in readings)
    return (len(readings) - 1) / (max(angle, 1.0) * max(reach, 1.0))
