"""vision_msgs/Detection3DArray."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.axis_names import NO_AXES
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    Point,
    batch_within,
    check_count,
    named,
    tag_at,
    views_of,
)
from ekf_localization.messages.detections.hypotheses import best_result


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.detections))
    parts = (batch_within(message.header, x.header, [_point(x)]) for x in message.detections)
    # An object's axes are whatever its model has.
    return [each._replace(axes=NO_AXES) for each in views_of(parts)]


def _point(detection: Any) -> Point:
    own_id = named(getattr(detection, "id", ""))  # ROS 1's has none.
    box, best = tag_at(detection.bbox.center, own_id), best_result(detection)
    if best is None:
        return box
    if any(best.position):
        return best
    return box._replace(id=best.id, covariance=best.covariance)
