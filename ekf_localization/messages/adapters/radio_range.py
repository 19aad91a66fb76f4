"""sensor_msgs/Range from a radio. Its `frame_id` names the anchor, and not the sensor's frame."""

from __future__ import annotations

import math
from typing import Any

from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import Batch, named
from ekf_localization.messages.encoding.header import frame_name, stamp_of
from ekf_localization.messages.tf.transform import IDENTITY


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    distance, least, most = float(message.range), message.min_range, message.max_range
    # An infinite range, or one out of the stated limits, means that nothing answered.
    if math.isinf(distance) or (least < most and (distance < least or distance > most)):
        return []
    variance = float(getattr(message, "variance", 0.0))  # Humble's has none.
    anchor = named(frame_name(message.header.frame_id))
    sigma = math.sqrt(variance) if variance > 0 else None
    heard = Detection(distance, None, anchor, range_sigma=sigma)
    return [Batch(stamp_of(message.header), "", [heard], IDENTITY)]
