"""aruco_opencv_msgs/ArucoDetection. A board is a landmark whose id is its name."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    Point,
    batch_of,
    check_count,
    named,
    numbered,
)
from ekf_localization.messages.tf.transform import vector_of


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.markers) + len(message.boards))
    markers = [Point(vector_of(m.pose.position), numbered(m.marker_id)) for m in message.markers]
    boards = [Point(vector_of(b.pose.position), named(b.board_name)) for b in message.boards]
    return [batch_of(message.header, [*markers, *boards])]
