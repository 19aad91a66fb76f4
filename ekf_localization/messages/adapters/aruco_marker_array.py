"""aruco_msgs/MarkerArray, of PAL's aruco_ros."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    batch_within,
    check_count,
    numbered,
    tag_with_covariance,
    views_of,
)


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.markers))
    return views_of(
        batch_within(
            message.header, each.header, [tag_with_covariance(each.pose, numbered(each.id))]
        )
        for each in message.markers
    )
