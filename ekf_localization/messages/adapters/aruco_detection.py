"""aruco_opencv_msgs/ArucoDetection. A board is a landmark whose id is its name."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    batch_of,
    check_count,
    named,
    numbered,
    tag_at,
)


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.markers) + len(message.boards))
    markers = [tag_at(m.pose, numbered(m.marker_id)) for m in message.markers]
    boards = [tag_at(b.pose, named(b.board_name)) for b in message.boards]
    return [batch_of(message.header, [*markers, *boards])]
