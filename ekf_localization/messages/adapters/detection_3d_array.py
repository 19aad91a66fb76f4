"""vision_msgs/Detection3DArray."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import Batch, Point, batch_of, check_count, named
from ekf_localization.messages.tf.transform import vector_of


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.detections))
    outer = batch_of(message.header, [])
    batches = {outer[:2]: outer}
    for detection in message.detections:
        # Publishers fill in the array's header, or each detection's, or both.
        own = batch_of(detection.header, [])
        key = own.stamp or outer.stamp, own.frame or outer.frame
        batches.setdefault(key, Batch(*key, [])).items.append(_point(detection))
    return list(batches.values())


def _point(detection: Any) -> Point:
    centre = vector_of(detection.bbox.center.position)
    best = max(detection.results, key=lambda result: _hypothesis(result).score, default=None)
    own_id = named(getattr(detection, "id", ""))  # ROS 1's has none.
    if best is None:
        return Point(centre, own_id)
    guess = _hypothesis(best)
    identity = own_id or named(str(guess.class_id if hasattr(guess, "class_id") else guess.id))
    position = vector_of(best.pose.pose.position)
    values = [float(value) for value in best.pose.covariance]
    covariance = tuple((values[row], values[row + 1], values[row + 2]) for row in (0, 6, 12))
    return Point(position if any(position) else centre, identity, covariance=covariance)


def _hypothesis(result: Any) -> Any:
    """Older releases keep `id` and `score` in the result itself."""
    return getattr(result, "hypothesis", result)
