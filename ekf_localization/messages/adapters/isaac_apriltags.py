"""isaac_ros_apriltag_interfaces/AprilTagDetectionArray."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    batch_of,
    check_count,
    named,
    numbered,
    tag_with_covariance,
)

# A tag that is seen squarely is half a turn about z from the camera's optical frame.
_AXES = "left_up_in"


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.detections))
    tags = [tag_with_covariance(each.pose.pose, _id(each)) for each in message.detections]
    return [batch_of(message.header, [*tags])._replace(axes=_AXES)]


def _id(detection: Any) -> str | None:
    """As it names the tag's TF frame, which finds the bare number in a map too."""
    number, family = numbered(detection.id), named(detection.family)
    return f"{family}:{number}" if family and number else number
