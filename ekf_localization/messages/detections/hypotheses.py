"""The results that vision_msgs gives for a detection, in two dimensions or in three."""

from __future__ import annotations

from typing import Any

from ekf_localization.messages.detections.batch import Point, named, tag_with_covariance


def best_result(detection: Any) -> Point | None:
    best = max(detection.results, key=lambda result: _hypothesis(result).score, default=None)
    if best is None:
        return None
    guess = _hypothesis(best)
    own_id = named(getattr(detection, "id", ""))  # ROS 1's has none.
    class_id = named(str(guess.class_id if hasattr(guess, "class_id") else guess.id))
    return tag_with_covariance(best.pose, own_id or class_id)


def _hypothesis(result: Any) -> Any:
    """Older releases keep `id` and `score` in the result itself."""
    return getattr(result, "hypothesis", result)
