"""apriltag_msgs/AprilTagDetectionArray as Adlink's fork defines it, with a pose for each tag."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    batch_of,
    check_count,
    numbered,
    tag_with_covariance,
)

_AXES = "out_right_up"  # with its default, `z_up: true`


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.detections))
    tags = [tag_with_covariance(each.pose.pose, numbered(each.id)) for each in message.detections]
    return [batch_of(message.header, [*tags])._replace(axes=_AXES)]
