"""ros2_aruco_interfaces/ArucoMarkers."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.errors import MessageError
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    batch_of,
    check_count,
    numbered,
    tag_at,
)


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    ids, poses = message.marker_ids, message.poses
    check_count(len(poses))
    if len(ids) != len(poses):
        raise MessageError(f"{len(ids)} marker_ids for {len(poses)} poses")
    pairs = zip(ids, poses, strict=True)
    return [batch_of(message.header, [tag_at(p, numbered(i)) for i, p in pairs])]
