"""rtabmap_msgs/LandmarkDetections. The axes are those of the detector behind it, mostly ArUco's."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    Point,
    batch_within,
    check_count,
    numbered,
    tag_with_covariance,
    views_of,
)

_UNKNOWN_VARIANCE = 9999.0  # how RTAB-Map says that an angle was not measured
_ANGLES = (21, 28, 35)  # on the diagonal of a ROS covariance


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.landmarks))
    return views_of(batch_within(message.header, x.header, [_tag(x)]) for x in message.landmarks)


def _tag(landmark: Any) -> Point:
    tag = tag_with_covariance(landmark.pose, numbered(landmark.id))
    if any(landmark.pose.covariance[each] >= _UNKNOWN_VARIANCE for each in _ANGLES):
        return tag._replace(orientation=None)
    return tag
