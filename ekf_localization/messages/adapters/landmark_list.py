"""cartographer_ros_msgs/LandmarkList. Its weights are not variances, and are not read."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.axis_names import NO_AXES
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    batch_of,
    check_count,
    named,
    tag_at,
)


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    # Older releases call the list `landmark`.
    entries = message.landmarks if hasattr(message, "landmarks") else message.landmark
    check_count(len(entries))
    points = [tag_at(each.tracking_from_landmark_transform, named(each.id)) for each in entries]
    return [batch_of(message.header, [*points])._replace(axes=NO_AXES)]
