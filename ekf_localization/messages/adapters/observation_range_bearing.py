"""mrpt_msgs/ObservationRangeBearing."""

from __future__ import annotations

import math
from typing import Any

from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import Batch, Point, batch_of, check_count, numbered
from ekf_localization.messages.tf.transform import IDENTITY, Transform, vector_of


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    check_count(len(message.sensed_data))
    sigmas = float(message.sensor_std_range), float(message.sensor_std_yaw)
    batch = batch_of(message.header, [_item(each, *sigmas) for each in message.sensed_data])
    return [batch._replace(base_from_sensor=_mount(message.sensor_pose_on_robot))]


def _item(seen: Any, range_sigma: float, bearing_sigma: float) -> Detection | Point:
    distance, yaw, pitch = float(seen.range), float(seen.yaw), float(seen.pitch)
    identity = numbered(seen.id)
    if not pitch or not distance > 0 or not math.isfinite(yaw):
        return Detection(
            distance, yaw, identity, range_sigma=range_sigma, bearing_sigma=bearing_sigma
        )
    if not math.isfinite(pitch):
        return Point((math.nan, math.nan, math.nan), identity)
    # A positive pitch looks down, as in any right-handed frame whose z is up.
    level = distance * math.cos(pitch)
    position = level * math.cos(yaw), level * math.sin(yaw), -distance * math.sin(pitch)
    return Point(position, identity, range_sigma, bearing_sigma)


def _mount(pose: Any) -> Transform | None:
    """None where the publisher left it at its default, so that the frame says where it is."""
    turn = pose.orientation
    if (turn.x, turn.y, turn.z) == (0, 0, 0):
        mount = Transform(vector_of(pose.position))
        return None if mount == IDENTITY else mount
    return Transform.from_parts(pose.position, turn)
