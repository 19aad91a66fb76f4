"""The map as markers. Of a huge one, the part around the robot."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.rotation import rotate
from ekf_localization.files.text_file import printable
from ekf_localization.ros.localizer.shapes import Place, Style

MOST_FEATURES = 2000
MOST_LABELS = 200
_LONGEST_LABEL = 40
_REDRAW_METRES = 5.0
_LANDMARKS = Style("landmarks", Marker.SPHERE_LIST, 0.15, (1.0, 0.8, 0.2))
_LABELS = Style("labels", Marker.TEXT_VIEW_FACING, 0.2, (1.0, 1.0, 1.0))
_FACES = Style("faces", Marker.LINE_LIST, 0.03, (1.0, 0.8, 0.2))
_POINTER_METRES = 0.4
_WALLS = Style("walls", Marker.LINE_LIST, 0.04, (0.8, 0.8, 0.8))


class MapMarkers:
    def __init__(self, landmark_map: LandmarkMap, frame: str, centre: Place) -> None:
        self._map, self._centre = landmark_map, centre
        landmarks = [landmark_map.landmarks[i] for i in _nearest(landmark_map.positions, centre)]
        ends = np.array([(each.start, each.end) for each in landmark_map.walls]).reshape(-1, 2, 2)
        walls = ends[_nearest(ends.mean(axis=1), centre)]
        named = [each for each in landmarks if each.id is not None]
        self._is_whole = (
            max(len(landmark_map.landmarks), len(ends)) <= MOST_FEATURES
            and len(named) <= MOST_LABELS
        )
        self.markers = [
            _LANDMARKS.through(frame, [(each.x, each.y) for each in landmarks]),
            _WALLS.through(frame, walls.reshape(-1, 2).tolist()),
            _FACES.through(frame, [end for each in landmarks for end in _pointer(each)]),
            *(_label(each, number, frame) for number, each in enumerate(named[:MOST_LABELS])),
        ]

    def shows(self, landmark_map: LandmarkMap, centre: Place) -> bool:
        is_near = self._is_whole or math.dist(centre, self._centre) < _REDRAW_METRES
        return landmark_map is self._map and is_near


def _nearest(places: Array, centre: Place) -> list[int]:
    distances = np.hypot(places[:, 0] - centre[0], places[:, 1] - centre[1])
    chosen = np.arange(len(places))
    if len(places) > MOST_FEATURES:
        chosen = np.argpartition(distances, MOST_FEATURES)[:MOST_FEATURES]
    return [int(each) for each in chosen[np.argsort(distances[chosen])]]


def _pointer(landmark: Landmark) -> list[Place]:
    """Out of a wall tag's face; half as long, towards the top of one on a floor or a ceiling."""
    if landmark.orientation is None:
        return []
    x, y, z = rotate(landmark.orientation, (0.0, 0.0, _POINTER_METRES))
    if math.hypot(x, y) < abs(z):
        x, y, _ = rotate(landmark.orientation, (0.0, _POINTER_METRES / 2, 0.0))
    return [(landmark.x, landmark.y), (landmark.x + x, landmark.y + y)]


def _label(landmark: Landmark, number: int, frame: str) -> Any:
    marker = _LABELS.marker(frame)
    marker.id, marker.text = number, printable(str(landmark.id)[:_LONGEST_LABEL])
    place = marker.pose.position
    place.x, place.y, place.z = float(landmark.x), landmark.y + _LABELS.size, _LABELS.size
    return marker
