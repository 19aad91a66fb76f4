"""vision_msgs/Detection2DArray whose results have poses, as aruco_detect gives them."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    batch_within,
    check_count,
    views_of,
)
from ekf_localization.messages.detections.hypotheses import best_result


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.detections))
    return views_of(
        batch_within(message.header, each.header, [best])
        for each in message.detections
        if (best := best_result(each)) and any(best.position)
    )
