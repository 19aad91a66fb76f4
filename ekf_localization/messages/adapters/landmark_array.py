"""landmark_msgs/LandmarkArray."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import Batch, Point, batch_of, check_count, numbered


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.landmarks))
    items: list[Detection | Point] = [
        Detection(float(each.range), float(each.bearing), numbered(each.id))
        for each in message.landmarks
    ]
    return [batch_of(message.header, items)]
