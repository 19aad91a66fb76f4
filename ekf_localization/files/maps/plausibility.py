"""Signs that a valid map is not what its author meant."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.rotation import rotate
from ekf_localization.files.text_file import excerpt

# Few detectors tell two landmarks apart that are nearer.
_TIGHT_SPACING = 0.01
# Indoors, landmarks stand closer than the first; outdoors, closer than the second.
_INDOOR_SPACING, _OUTDOOR_SPACING = 10.0, 100.0
# In centimetres, no robot could drive in a map that is smaller.
_SMALLEST_EXTENT = 100.0
# A radio system covers a field with this many beacons.
_MOST_BEACONS = 8
# A pole's radius or a height is in metres up to the first, and is not beyond the second.
_RADII, _HEIGHTS = (1.0, 2.0), (5.0, 20.0)
# No typical wall is this short in centimetres, or this long in metres.
_SHORT_WALL, _LONG_WALL = 20.0, 100.0
# UTM northings, anywhere but within 1,000 km north of the equator, and eastings.
_NORTHINGS, _EASTINGS = (1e6, 1e7), (1e5, 9e5)
_SAMPLES = 50
_ALONG = math.cos(math.radians(20))  # as straight as tags are hung by eye


def doubts_about(landmark_map: LandmarkMap) -> list[str]:
    positions = landmark_map.positions
    places = np.unique(positions[:, 0] + 1j * positions[:, 1])
    doubts = _unit_doubts(landmark_map, np.column_stack([places.real, places.imag]))
    if repeats := len(positions) - len(places):
        doubts.append(f"{repeats} of the landmarks stand at the same x and y as another")
    if _has_y_up(landmark_map):
        doubts.append(
            "the tags stand upright along y, as if the origin were a wall tag's; z must be up"
        )
    for landmark in landmark_map.landmarks:
        if re.fullmatch(r"\d+\.0+", str(landmark.id)):
            doubts.append(f"the id {excerpt(str(landmark.id))} matches no integer; drop its `.0`")
            break
    return doubts


def _has_y_up(landmark_map: LandmarkMap) -> bool:
    """All have their tops towards y, and not all lie flat as they would on a floor."""
    turns = [each.orientation for each in landmark_map.landmarks if each.orientation]
    is_upright = len(turns) > 1 and all(rotate(each, (0.0, 1.0, 0.0))[1] > _ALONG for each in turns)
    return is_upright and any(abs(rotate(each, (0.0, 0.0, 1.0))[2]) < _ALONG for each in turns)


def _unit_doubts(landmark_map: LandmarkMap, places: Array) -> list[str]:
    spacing = _typical_spacing(places) if len(places) > 1 else None
    length = _median(math.dist(wall.start, wall.end) for wall in landmark_map.walls)
    too_large = "are these centimetres or millimetres? Maps are in metres"
    if spacing is not None:
        finding = f"neighbouring landmarks are typically {spacing:.3g} m apart"
        if spacing < _TIGHT_SPACING:
            return [f"{finding}: are these degrees or kilometres? Maps are in metres"]
        if _is_utm(places):
            return []
        if spacing > _OUTDOOR_SPACING or (
            spacing > _INDOOR_SPACING and not _is_outdoors(landmark_map, places, length)
        ):
            return [f"{finding}: {too_large}"]
    if length > _LONG_WALL and not _sizes_are_metres(landmark_map):
        return [f"walls are typically {length:.0f} m long: {too_large}"]
    return []


def _is_outdoors(landmark_map: LandmarkMap, places: Array, wall_length: float) -> bool:
    """Landmarks tens of units apart are a field in metres, or a small arena in centimetres."""
    # A survey in metres has two decimals or more. In centimetres they would be finer than a tape.
    if np.mean(np.abs(places - places.round(1)) > 1e-4) > 0.5:
        return True
    if (verdict := _sizes_are_metres(landmark_map)) is not None:
        return verdict
    has_short_walls = 0 < wall_length <= _SHORT_WALL
    is_small = landmark_map.extent.max() < _SMALLEST_EXTENT
    return bool(has_short_walls or is_small or len(places) <= _MOST_BEACONS)


def _sizes_are_metres(landmark_map: LandmarkMap) -> bool | None:
    by_radius = _is_in_metres(_median(landmark_map.radii), _RADII)
    if by_radius is not None:
        return by_radius
    return _is_in_metres(_median(abs(each.z or 0.0) for each in landmark_map.landmarks), _HEIGHTS)


def _is_in_metres(size: float, bounds: tuple[float, float]) -> bool | None:
    """None if the size is not given, or could be either."""
    if 0 < size <= bounds[0]:
        return True
    return False if size > bounds[1] else None


def _is_utm(places: Array) -> bool:
    east, north = places.min(axis=0)
    return bool(_EASTINGS[0] < east < _EASTINGS[1] and _NORTHINGS[0] < north < _NORTHINGS[1])


def _median(sizes: Iterable[float]) -> float:
    """Of those that are given; 0 if none is."""
    given = [each for each in sizes if each > 0]
    return float(np.median(given)) if given else 0.0


def _typical_spacing(places: Array) -> float:
    """The median distance to the nearest neighbour, over a sample."""
    nearest = []
    for index in range(0, len(places), math.ceil(len(places) / _SAMPLES)):
        squares = (places[:, 0] - places[index, 0]) ** 2 + (places[:, 1] - places[index, 1]) ** 2
        squares[index] = math.inf
        nearest.append(squares.min())
    return math.sqrt(np.median(nearest))
