"""One detector's topic, subscribed to once its type is known."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.adapters.registry import TAG_FRAMES, adapter_for
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.detector_finder import DetectorFinder
from ekf_localization.ros.localizer.detector_types import as_installed, installed
from ekf_localization.ros.localizer.sensor_topics import subscribe_to_sensor
from ekf_localization.ros.localizer.tf_input import TfInput
from ekf_localization.ros.localizer.traffic import Traffic, resolved_topic
from ekf_localization.ros.runtime.endpoints import Endpoints

# DDS takes another type on a topic only once the executor has let go of the old subscription.
_ROUNDS_TO_FREE_A_TOPIC = 2


class DetectorInput:
    def __init__(
        self, endpoints: Endpoints, pipeline: Pipeline, detector: DetectorSettings, tf: TfInput
    ) -> None:
        self._endpoints, self._pipeline, self._tf = endpoints, pipeline, tf
        self.settings = detector
        parameter = detector.parameter("landmark_topic")
        self._topic = resolved_topic(endpoints.node, detector.landmark_topic, parameter)
        self.traffic = Traffic(self._topic)
        self._finder = DetectorFinder(endpoints, pipeline, detector, self._on_found)
        self.type_name = ""
        # Why the topic's publishers cannot be read.
        self.refusal = ""
        self._subscription: Any = None
        self._offered: list[str] = []
        self._was_offered = False
        self._rounds_to_wait = 0
        if detector.landmark_type:
            self._read(as_installed(detector.landmark_type))

    def discover(self) -> None:
        """Follow the graph: a detector may start late, or be replaced by another kind."""
        if self._rounds_to_wait:
            self._rounds_to_wait -= 1
            return
        publishers = self._endpoints.node.get_publishers_info_by_topic(self.settings.landmark_topic)
        offered = sorted({each.topic_type for each in publishers})
        # A detector that has once been on its own topic is waited for there.
        if not (offered or self._was_offered or self.type_name == TAG_FRAMES):
            self._finder.look()
            self.refusal = (
                "" if self._pipeline.tag_views or self.traffic.count else self._finder.refusal
            )
        if offered == self._offered:
            return
        self._was_offered = True
        self._finder.stop()
        if self.traffic.topic != self._topic:
            self.traffic.topic = self._topic
            self.type_name = self.type_name if self.settings.landmark_type else ""
        self._offered, self.refusal = offered, ""
        if self.type_name in offered or self.settings.landmark_type == TAG_FRAMES:
            return
        for type_name in offered:
            try:
                self._switch_to(as_installed(type_name))
            except SettingsError as error:
                self.refusal = f"{self.traffic.topic}: {error}"
            else:
                self.refusal = ""
                return

    def _switch_to(self, type_name: str) -> None:
        if type_name == self.type_name:
            return
        if self.settings.landmark_type:
            parameter = self.settings.parameter("landmark_type")
            raise SettingsError(f"it carries {type_name}, but {parameter} says {self.type_name}")
        if self._subscription is None:
            self._read(type_name)
        else:
            self._endpoints.remove(self._subscription)
            self._subscription, self.type_name, self._offered = None, "", []
            self._rounds_to_wait = _ROUNDS_TO_FREE_A_TOPIC

    def _read(self, type_name: str) -> None:
        if type_name == TAG_FRAMES:
            self._pipeline.read_tags_for(self.settings.name)
            news = "reading AprilTag frames from TF"
        else:
            adapter_for(type_name)  # Imported now, and not while the first message waits.
            self._subscription = subscribe_to_sensor(
                self._endpoints,
                installed(type_name),
                self.settings.landmark_topic,
                self._on_message,
                self._pipeline.localizer.reporter,
            )
            news = f"reading {type_name} from {self.traffic.topic}"
        self.type_name = type_name
        self._pipeline.localizer.reporter.inform(f"reading {self.settings.name}", news)

    def _on_message(self, message: Any) -> None:
        self._pipeline.on_detections(message, self.type_name, self.settings.name)
        self.traffic.note(self._pipeline.localizer.newest_stamp)
        self._tf.follow_need()

    def _on_found(self, message: Any, type_name: str, topic: str) -> None:
        self.type_name, self.traffic.topic = type_name, topic
        self._pipeline.localizer.reporter.once(
            f"found {topic}", f"reading {type_name} from {topic}"
        )
        self._on_message(message)
