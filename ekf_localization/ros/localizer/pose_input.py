"""One of `pose_topics`, read in whichever type its publisher has."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.messages.poses.pose_message import OWN_TOPICS, POSE_TYPES
from ekf_localization.ros.localizer.tf_input import TfInput
from ekf_localization.ros.localizer.traffic import Traffic, resolved_topic
from ekf_localization.ros.runtime.endpoints import ANY_PUBLISHER, Endpoints
from ekf_localization.ros.runtime.message_building import message_class


class PoseInput:
    def __init__(self, endpoints: Endpoints, pipeline: Pipeline, tf: TfInput, source: int) -> None:
        self._endpoints, self._pipeline, self._tf, self.source = endpoints, pipeline, tf, source
        settings = pipeline.localizer.settings
        self.name, self._topic = settings.pose_sources[source].name, settings.pose_topics[source]
        self.traffic = Traffic(_unclaimed_topic(endpoints.node, settings, source))
        self.type_name = ""
        self._subscription: Any = None
        self.discover()

    def discover(self) -> None:
        """Follow the graph: a source may start late, or be replaced by one of another type."""
        publishers = self._endpoints.node.get_publishers_info_by_topic(self._topic)
        types = {each.topic_type for each in publishers}
        offered = [each for each in POSE_TYPES if each in types]
        if not offered or self.type_name in offered:
            return
        if self.type_name:
            # DDS frees the topic for another type only after this callback.
            self._endpoints.remove(self._subscription)
            self.type_name = ""
            return
        try:
            # Not as bytes, since `wire` leaves out an Odometry's covariance.
            self._subscription = self._endpoints.subscribe(
                message_class(offered[0]), self._topic, self._on_message, ANY_PUBLISHER
            )
        except SettingsError as error:
            self._pipeline.localizer.reporter.once(
                f"{self.name} topic", str(error), is_warning=True
            )
        else:
            self.type_name = offered[0]

    def _on_message(self, message: Any) -> None:
        self._pipeline.on_pose(message, self.source)
        self.traffic.note(self._pipeline.localizer.newest_stamp)
        self._tf.follow_need()


def _unclaimed_topic(node: Any, settings: Settings, source: int) -> str:
    """Its full name. Only full names show that two are the same, by namespace or remapping."""
    claims = dict.fromkeys(settings.pose_topics[:source], "named twice")
    claims |= OWN_TOPICS | {settings.odom_topic: "the odometry (odom_topic)"}
    topic = resolved_topic(node, settings.pose_topics[source], "pose_topics")
    for name, role in claims.items():
        if node.resolve_topic_name(name) == topic:
            raise SettingsError(f"pose_topics: {topic} is {role}")
    return topic
