"""The bag's topics that `pose_topics` names."""

from __future__ import annotations

from ekf_localization.core.errors import BagError
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.files.bag_reader import BagReader, Topic
from ekf_localization.messages.poses.pose_message import (
    OWN_TOPICS,
    POSE_TYPES,
    POSE_WITH_COVARIANCE,
)
from ekf_localization.offline.playback.topic_names import is_named, required, serves


def choose_pose_topics(
    bag: BagReader, settings: Settings, odometry: str, truth: str | None
) -> tuple[str, ...]:
    """One for each of `Settings.pose_sources`."""
    chosen: list[str] = []
    for name in settings.pose_topics:
        topic = required(bag, name, "pose_topics", odometry)
        if topic.type not in POSE_TYPES:
            raise BagError(
                f"{bag.path}: {topic.name} is {topic.type}; pose_topics takes "
                + ", ".join(POSE_TYPES)
            )
        claims = dict.fromkeys(chosen, "named twice") | {truth: "the truth, which only scores"}
        if role := claims.get(topic.name) or _own_role(topic, odometry):
            raise BagError(f"{bag.path}: pose_topics: {topic.name} is {role}")
        chosen.append(topic.name)
    return tuple(chosen)


def _own_role(topic: Topic, odometry: str) -> str | None:
    """What the topic is to a localizer that ran beside this odometry, if anything."""
    for name, role in OWN_TOPICS.items():
        if (
            topic.type == POSE_WITH_COVARIANCE
            and is_named(topic, name)
            and serves(topic, odometry, name)
        ):
            return role
    return None
