"""Signs that a valid map is not what its author meant."""

from __future__ import annotations

import math
import re

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.files.text_file import excerpt

# Few detectors see a landmark from farther than this, or tell two apart that are nearer.
_WIDE_SPACING = 10.0
_TIGHT_SPACING = 0.01
_SAMPLES = 50


def doubts_about(landmark_map: LandmarkMap) -> list[str]:
    positions = landmark_map.positions
    places = np.unique(positions[:, 0] + 1j * positions[:, 1])
    doubts = _unit_doubts(landmark_map, np.column_stack([places.real, places.imag]))
    if repeats := len(positions) - len(places):
        doubts.append(f"{repeats} of the landmarks stand at the same x and y as another")
    for landmark in landmark_map.landmarks:
        if re.fullmatch(r"\d+\.0+", str(landmark.id)):
            doubts.append(f"the id {excerpt(str(landmark.id))} matches no integer; drop its `.0`")
            break
    return doubts


def _unit_doubts(landmark_map: LandmarkMap, places: Array) -> list[str]:
    if len(places) > 1:
        spacing = _typical_spacing(places)
        finding = f"neighbouring landmarks are typically {spacing:.3g} m apart"
        if spacing < _TIGHT_SPACING:
            return [f"{finding}: are these degrees or kilometres? Maps are in metres"]
        if spacing > _WIDE_SPACING:
            return [f"{finding}: are these centimetres or millimetres? Maps are in metres"]
    lengths = [math.dist(wall.start, wall.end) for wall in landmark_map.walls]
    if lengths and (length := float(np.median(lengths))) > 10 * _WIDE_SPACING:
        finding = f"walls are typically {length:.0f} m long"
        return [f"{finding}: are these centimetres or millimetres? Maps are in metres"]
    return []


def _typical_spacing(places: Array) -> float:
    """The median distance to the nearest neighbour, over a sample."""
    nearest = []
    for index in range(0, len(places), math.ceil(len(places) / _SAMPLES)):
        squares = (places[:, 0] - places[index, 0]) ** 2 + (places[:, 1] - places[index, 1]) ** 2
        squares[index] = math.inf
        nearest.append(squares.min())
    return math.sqrt(np.median(nearest))
