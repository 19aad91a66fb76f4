"""Ground truth, from a topic or a TUM file. It serves only to score."""

from __future__ import annotations

from array import array
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ekf_localization.core.errors import BagError, MessageError
from ekf_localization.core.geometry import MAX_COORDINATE
from ekf_localization.files.bag_reader import BagReader, Topic, Undecodable
from ekf_localization.files.trajectory import read_tum
from ekf_localization.messages.encoding.header import frame_name, stamp_of
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.offline.playback.inputs import ODOMETRY
from ekf_localization.offline.playback.topic_names import called, contents, the_only

_TYPES = (
    ODOMETRY,
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/TransformStamped",
)


class Truth(NamedTuple):
    source: str
    is_topic: bool
    stamps: ArrayLike
    poses: ArrayLike
    warnings: list[str]


def read_truth(bag: BagReader, source: str, world: str) -> Truth:
    """`source` names a topic or, failing that, a file. `world` is the map's frame."""
    if found := called(bag.topics.values(), source):
        return _from_topic(bag, the_only(bag, found, "the truth", "--truth "), world)
    if not Path(source).exists():
        raise BagError(f"--truth {source}: is no file, and no topic of {bag.path}; {contents(bag)}")
    rows = read_tum(source)
    if any(max(abs(row.x), abs(row.y)) > MAX_COORDINATE for row in rows):
        raise BagError(f"{source}: positions must be within ±{MAX_COORDINATE:g} m")
    stamps, poses = np.array([row.stamp for row in rows]), np.array([row[1:] for row in rows])
    return Truth(source, False, stamps, poses, [])


def _from_topic(bag: BagReader, topic: Topic, world: str) -> Truth:
    place = f"{bag.path}: the truth {topic.name}"
    if topic.type not in _TYPES:
        raise BagError(f"{place} is {topic.type}; it must be one of {', '.join(_TYPES)}")
    stamps, poses, frame = array("q"), array("d"), ""
    for _, recorded, message in bag.messages([topic.name]):
        pose = _pose_in(message)
        if pose is not None:
            stamps.append(stamp_of(message.header) or recorded)
            poses.extend(pose)
            frame = message.header.frame_id
    if not stamps:
        raise BagError(f"{place} holds no usable pose")
    warnings = []
    if len(stamps) < topic.count:
        warnings.append(f"{place} has {topic.count - len(stamps)} unusable poses, left out")
    if frame_name(frame) not in ("", world):
        warnings.append(f"{place} is in the frame {frame!r}, taken to be the same as {world!r}")
    return Truth(topic.name, True, np.array(stamps), np.array(poses), warnings)


def _pose_in(message: Any) -> tuple[float, float, float] | None:
    if isinstance(message, Undecodable):
        return None
    if hasattr(message, "transform"):
        parts = message.transform.translation, message.transform.rotation
    else:
        inner = getattr(message.pose, "pose", message.pose)
        parts = inner.position, inner.orientation
    try:
        pose = Transform.from_parts(*parts).flattened()
    except MessageError:
        return None
    return pose if max(abs(pose.x), abs(pose.y)) <= MAX_COORDINATE else None
