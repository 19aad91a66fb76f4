"""Which of a bag's topics the localizer is given."""

from __future__ import annotations

import re
from typing import NamedTuple

from ekf_localization.core.errors import BagError
from ekf_localization.core.settings import Settings
from ekf_localization.files.bag_reader import BagReader, Topic
from ekf_localization.offline.detection_topics import DetectionTopics
from ekf_localization.offline.topic_names import (
    called,
    contents,
    is_named,
    required,
    serves,
    the_only,
)

ODOMETRY = "nav_msgs/msg/Odometry"
_TRANSFORMS = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
_INITIAL_POSE = ("geometry_msgs/msg/PoseWithCovarianceStamped",)
_LIKE_TRUTH = re.compile(r"truth|mocap|vicon|optitrack|(^|[/_])gt($|[/_])", re.IGNORECASE)


class Inputs(NamedTuple):
    odometry: str
    detections: dict[str, Topic]  # by detector
    transforms: list[str]
    static_transforms: list[str]
    initial_poses: list[str]
    warnings: list[str]


def choose_inputs(bag: BagReader, settings: Settings, world: str, truth: str | None) -> Inputs:
    """`world` is the map's frame. The topic `truth` is never among the inputs."""
    odometry = _odometry(bag, settings, truth)

    def beside_odometry(name: str, types: tuple[str, ...]) -> list[str]:
        found = [
            each
            for each in bag.topics.values()
            if is_named(each, name) and each.type in types and each.count and each.name != truth
        ]
        # Another robot's are left alone. With the odometry at the root there is only one robot.
        is_alone = len(found) == 1 and "/" not in odometry.lstrip("/")
        return [each.name for each in found if is_alone or serves(each, odometry, name)]

    transforms = beside_odometry("tf", _TRANSFORMS)
    initial_poses = beside_odometry("initialpose", _INITIAL_POSE)
    finder = DetectionTopics(bag, odometry, transforms, world)
    detections = finder.choose(settings.detectors)
    absent = [finder.explain_absence(x) for x in settings.detectors if x.name not in detections]
    # With a start pose the node would coast on odometry, and so does a replay.
    if not detections and not (settings.set_initial_pose or initial_poses):
        raise BagError(absent[0])
    static = beside_odometry("tf_static", _TRANSFORMS)
    return Inputs(odometry, detections, transforms, static, initial_poses, absent)


def _odometry(bag: BagReader, settings: Settings, truth: str | None) -> str:
    name = settings.odom_topic
    if name != Settings().odom_topic:
        topic = required(bag, name, "odom_topic")
        if topic.type != ODOMETRY:
            raise BagError(f"{bag.path}: odom_topic {topic.name} is {topic.type}, not {ODOMETRY}")
        recorded = [topic]
    else:
        recorded = [each for each in bag.topics.values() if each.type == ODOMETRY and each.count]
    if not recorded:
        raise BagError(f"{bag.path}: has no messages of type {ODOMETRY}; {contents(bag)}")
    found = [each for each in recorded if each.name != truth]
    if not found:
        raise BagError(f"{bag.path}: {truth} cannot be both the odometry and the truth")
    found = [each for each in found if not _LIKE_TRUTH.search(each.name)] or found
    return the_only(bag, called(found, name) or found, "the odometry", "--set odom_topic=").name
