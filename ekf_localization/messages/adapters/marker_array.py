"""visualization_msgs/MarkerArray."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    Point,
    batch_of,
    check_count,
    numbered,
    views_of,
)
from ekf_localization.messages.tf.transform import Transform, vector_of

_ADD = 0
_ARROW = 0
_LISTS_OF_POINTS = (6, 7, 8)  # CUBE_LIST, SPHERE_LIST, POINTS
_DECORATIONS = (4, 5, 9, 11)  # LINE_STRIP, LINE_LIST, TEXT_VIEW_FACING, TRIANGLE_LIST


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    markers = [m for m in message.markers if m.action == _ADD and not _is_decoration(m)]
    check_count(sum(len(m.points) if m.type in _LISTS_OF_POINTS else 1 for m in markers))
    return views_of(batch_of(each.header, [*_points(each, detector)]) for each in markers)


def _is_decoration(marker: Any) -> bool:
    """An arrow given by its two ends is a ray, and its pose says nothing."""
    return marker.type in _DECORATIONS or (marker.type == _ARROW and len(marker.points) > 0)


def _points(marker: Any, detector: DetectorSettings) -> list[Point]:
    position, turn = marker.pose.position, marker.pose.orientation
    if marker.type not in _LISTS_OF_POINTS:
        return [
            Point(vector_of(position), numbered(marker.id) if detector.use_marker_ids else None)
        ]
    # RViz takes an unset orientation for no rotation, and so do publishers.
    unturned = (turn.x, turn.y, turn.z) == (0, 0, 0)
    origin = Transform(vector_of(position)) if unturned else Transform.from_parts(position, turn)
    return [Point(origin.apply(vector_of(each))) for each in marker.points]
