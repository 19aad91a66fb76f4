"""Which of a bag's topics the localizer is given."""

from __future__ import annotations

import re
from typing import NamedTuple

from ekf_localization.core.errors import BagError
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.files.bag_reader import BagReader, Topic, Undecodable
from ekf_localization.messages.encoding.header import frame_name
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.messages.scans.intake import LASER_SCAN, POINT_CLOUD
from ekf_localization.messages.tf.frames import explain_no_tf_odometry, frames_on_tf
from ekf_localization.offline.playback.detection_topics import DetectionTopics
from ekf_localization.offline.playback.pose_topics import choose_pose_topics
from ekf_localization.offline.playback.topic_names import (
    called,
    contents,
    is_named,
    listed,
    nearest,
    required,
    serves,
    the_only,
)

ODOMETRY = "nav_msgs/msg/Odometry"
_JOINT_STATES = "sensor_msgs/msg/JointState"
_TRANSFORMS = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
_INITIAL_POSE = ("geometry_msgs/msg/PoseWithCovarianceStamped",)
_LIKE_TRUTH = re.compile(r"truth|mocap|vicon|optitrack|(^|[/_])gt($|[/_])", re.IGNORECASE)


class Inputs(NamedTuple):
    odometry: str  # or the joint states, with the `wheels` model; or one of `transforms`
    detections: dict[str, list[Topic]]  # by detector
    transforms: list[str]
    static_transforms: list[str]
    initial_poses: list[str]
    warnings: list[str]
    scans: dict[int, str]  # by the lidar's place in the settings
    map: str | None
    poses: tuple[str, ...] = ()  # in the order of `pose_topics`

    @property
    def scan(self) -> str | None:
        return ", ".join(self.scans.values()) or None


def choose_inputs(
    bag: BagReader,
    pipeline: Pipeline,
    truth: str | None,
    map_topic: str | None = None,
    *,
    with_poses: bool = True,
) -> Inputs:
    """The topic `truth` is never among the inputs."""
    settings, world = pipeline.localizer.settings, pipeline.frames.world
    odometry = _joint_states(bag, settings) if pipeline.wheels else _odometry(bag, settings, truth)

    transforms = _beside(bag, odometry, "tf", _TRANSFORMS, truth)
    initial_poses = _beside(bag, odometry, "initialpose", _INITIAL_POSE, truth)
    static = _beside(bag, odometry, "tf_static", _TRANSFORMS, truth)
    poses = choose_pose_topics(bag, settings, odometry, truth) if with_poses else ()
    if pipeline.grids.is_waiting:
        text = f"{bag.path}: with no map, only pose_topics is used; give one with --map"
        unused = [text] if pipeline.names_map_sensor else []
        return Inputs(odometry, {}, transforms, static, initial_poses, unused, {}, map_topic, poses)
    scans = pipeline.scans
    scan = _scans(bag, settings, odometry) if scans.is_called_for else {}
    # A recording of a whole navigation stack is full of clouds and markers.
    landmark_map = pipeline.localizer.landmark_map
    lidar_suffices = scans.needs_no_detector and (scan or not landmark_map.landmarks)
    finder = DetectionTopics(
        bag,
        odometry,
        transforms,
        world,
        landmark_map,
        guesses=not (lidar_suffices or poses),
    )
    detections = finder.choose(settings.detectors)
    absent = [finder.explain_absence(x) for x in settings.detectors if x.name not in detections]
    if scans.is_called_for and not scan:
        absent.insert(0, _explain_no_scan(bag, settings))
    elif scans.is_wanted and not (scan or detections):
        scan = _scans(bag, settings, odometry)
    # With a start pose the node would coast on odometry, and so does a replay.
    if not (detections or scan or poses or settings.set_initial_pose or initial_poses):
        raise BagError(absent[0])
    if scan and not pipeline.names_detector:
        absent = []
    elif poses and not pipeline.names_detector:
        absent = absent[:1] if scans.is_called_for else []
    absent += [
        f"{bag.path}: has no messages on {name}, which scan_topics names"
        for lidar, name in enumerate(settings.scan_topics)
        if scan and lidar not in scan
    ]
    return Inputs(
        odometry, detections, transforms, static, initial_poses, absent, scan, map_topic, poses
    )


def _beside(
    bag: BagReader, odometry: str, name: str, types: tuple[str, ...], truth: str | None
) -> list[str]:
    found = [
        each
        for each in bag.topics.values()
        if is_named(each, name) and each.type in types and each.count and each.name != truth
    ]
    # Another robot's are left alone. With the odometry at the root there is only one robot.
    is_alone = len(found) == 1 and "/" not in odometry.lstrip("/")
    return [each.name for each in found if is_alone or serves(each, odometry, name)]


def _explain_no_scan(bag: BagReader, settings: Settings) -> str:
    cause = "use_scan is true" if settings.use_scan else "the map has walls, poles or a grid"
    where = f" on {' or '.join(settings.scan_topics)}" if settings.scan_topics else ""
    has_cloud = not where and any(each.type == POINT_CLOUD for each in bag.topics.values())
    hint = "name a 3D lidar's cloud with --set scan_topic=TOPIC; " if has_cloud else ""
    return f"{bag.path}: has no {LASER_SCAN}{where}, though {cause}; {hint}{contents(bag)}"


def _candidates(bag: BagReader, settings: Settings, parameter: str, type_name: str) -> list[Topic]:
    """The topic that the user named, or else all of that type."""
    name = getattr(settings, parameter)
    if name == getattr(Settings, parameter):
        return [each for each in bag.topics.values() if each.type == type_name and each.count]
    topic = required(bag, name, parameter)
    if topic.type != type_name:
        raise BagError(f"{bag.path}: {parameter} {topic.name} is {topic.type}, not {type_name}")
    return [topic]


def _scans(bag: BagReader, settings: Settings, odometry: str) -> dict[int, str]:
    """Of several lidars, any may have been out of order."""
    recorded = [x for x in bag.topics.values() if x.type in (LASER_SCAN, POINT_CLOUD) and x.count]
    named = {
        lidar: the_only(bag, found, name, f"--set {settings.lidar_parameter}=").name
        for lidar, name in enumerate(settings.lidar_topics)
        if (found := called(recorded, name, odometry))
    }
    if settings.scan_topics or (named and bag.topics[named[0]].type == POINT_CLOUD):
        return named
    found = nearest(_candidates(bag, settings, "scan_topic", LASER_SCAN), odometry)
    found = called(found, settings.scan_topic, odometry) or found
    return {0: the_only(bag, found, "the scan", "--set scan_topic=").name} if found else {}


def _joint_states(bag: BagReader, settings: Settings) -> str:
    found = _candidates(bag, settings, "joint_states_topic", _JOINT_STATES)
    if not found:
        raise BagError(f"{bag.path}: has no messages of type {_JOINT_STATES}; {contents(bag)}")
    found = called(found, settings.joint_states_topic) or found
    return the_only(bag, found, "the wheels' joints", "--set joint_states_topic=").name


def _odometry(bag: BagReader, settings: Settings, truth: str | None) -> str:
    name, recorded = settings.odom_topic, _candidates(bag, settings, "odom_topic", ODOMETRY)
    poses = [each for each in recorded if any(is_named(each, x) for x in settings.pose_topics)]
    found = [each for each in recorded if each.name != truth and each not in poses]
    if not found and (on_tf := _tf_with_odometry(bag, settings)):
        return on_tf
    if not recorded:
        has_joints = any(each.type == _JOINT_STATES for each in bag.topics.values())
        hint = "to use its joint states, --set motion_model=wheels; " if has_joints else ""
        raise BagError(
            f"{bag.path}: has no messages of type {ODOMETRY}, and "
            f"{explain_no_tf_odometry(settings)}; {hint}{contents(bag)}"
        )
    if poses and not found:
        raise BagError(
            f"{bag.path}: {poses[0].name} cannot be both the odometry and one of pose_topics, and "
            f"{explain_no_tf_odometry(settings)}"
        )
    if not found:
        raise BagError(f"{bag.path}: {truth} cannot be both the odometry and the truth")
    found = [each for each in found if not _LIKE_TRUTH.search(each.name)] or found
    return the_only(bag, called(found, name) or found, "the odometry", "--set odom_topic=").name


def _tf_with_odometry(bag: BagReader, settings: Settings) -> str | None:
    odom, _ = frames_on_tf(settings)
    topics = [each for each in bag.topics.values() if each.type in _TRANSFORMS and each.count]
    found = [
        each
        for each in called(topics, "tf", settings.lidar_topics[0])
        if _has_parent(
            bag, [each.name, *_beside(bag, each.name, "tf_static", _TRANSFORMS, None)], odom
        )
    ]
    if len(found) > 1:
        raise BagError(
            f"{bag.path}: several topics could hold the odometry ({listed(found)}); choose a "
            "robot by the full name of its scan, with --set scan_topic=TOPIC"
        )
    return found[0].name if found else None


def _has_parent(bag: BagReader, topics: list[str], frame: str) -> bool:
    return any(
        frame_name(link.header.frame_id) == frame
        for _, _, message in bag.messages(topics)
        if not isinstance(message, Undecodable)
        for link in message.transforms
    )
