"""fiducial_msgs/FiducialTransformArray."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    batch_of,
    check_count,
    numbered,
    tag_at,
)


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.transforms))
    tags = [tag_at(each.transform, numbered(each.fiducial_id)) for each in message.transforms]
    return [batch_of(message.header, [*tags])]
