"""The message types that carry a pose, read alike."""

from __future__ import annotations

from typing import Any, NamedTuple

from ekf_localization.core.errors import MessageError
from ekf_localization.core.geometry import MAX_COORDINATE
from ekf_localization.messages.encoding.header import frame_name, stamp_of
from ekf_localization.messages.tf.transform import Transform

POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"
POSE_TYPES = (POSE_WITH_COVARIANCE, "geometry_msgs/msg/PoseStamped", "nav_msgs/msg/Odometry")
# The localizer's own topics of poses, which are no measurements.
OWN_TOPICS = {
    "pose": "the localizer's own output",
    "amcl_pose": "the localizer's own output",
    "initialpose": "the topic of start poses",
}
# x, y and yaw among the six axes of a ROS covariance.
_PLANAR_AXES = (0, 1, 5)
_NOT_STATED = (0.0,) * 36


class OutsidePose(NamedTuple):
    stamp: int
    frame: str
    child: str  # empty unless the message names it
    frame_from_child: Transform
    covariance: list[list[float]]


def outside_pose(message: Any) -> OutsidePose:
    pose = getattr(message.pose, "pose", message.pose)
    transform = Transform.from_parts(pose.position, pose.orientation)
    if max(map(abs, transform.translation)) > MAX_COORDINATE:
        raise MessageError(f"the position must be within ±{MAX_COORDINATE:g} m")
    return OutsidePose(
        stamp_of(message.header),
        frame_name(message.header.frame_id),
        frame_name(getattr(message, "child_frame_id", "")),
        transform,
        planar_covariance(getattr(message.pose, "covariance", _NOT_STATED)),
    )


def planar_covariance(full: Any) -> list[list[float]]:
    return [[float(full[6 * i + j]) for j in _PLANAR_AXES] for i in _PLANAR_AXES]
