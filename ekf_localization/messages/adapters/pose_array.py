"""geometry_msgs/PoseArray: points with no ids."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import Batch, Point, batch_of, check_count
from ekf_localization.messages.tf.transform import vector_of


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.poses))
    return [batch_of(message.header, [Point(vector_of(each.position)) for each in message.poses])]
