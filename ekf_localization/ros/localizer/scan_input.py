"""The lidar's topic, subscribed to only while its scans are of use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sensor_msgs.msg import LaserScan

from ekf_localization.core.errors import SettingsError
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.detector_input import DetectorInput
from ekf_localization.ros.localizer.tf_input import TfInput
from ekf_localization.ros.localizer.traffic import Traffic, resolved_topic
from ekf_localization.ros.runtime.endpoints import ANY_PUBLISHER, Endpoints

LASER_SCAN = "sensor_msgs/msg/LaserScan"


class ScanInput:
    def __init__(
        self,
        endpoints: Endpoints,
        pipeline: Pipeline,
        detectors: Sequence[DetectorInput],
        tf: TfInput,
    ) -> None:
        self._endpoints, self._pipeline, self._detectors = endpoints, pipeline, detectors
        self._tf = tf
        self._topic = pipeline.localizer.settings.scan_topic
        self.traffic = Traffic(resolved_topic(endpoints.node, self._topic, "scan_topic"))
        self._subscription: Any = None
        self.follow_need()

    def follow_need(self) -> None:
        scans = self._pipeline.scans
        # A detector that is only on the graph may just not have seen a tag yet.
        scans.has_detector |= any(each.type_name for each in self._detectors)
        if self._subscription is None:
            if scans.is_called_for or (scans.is_wanted and self._is_offered()):
                self._subscribe()
        elif not scans.is_wanted:
            self._endpoints.remove(self._subscription)
            self._subscription = None

    def _is_offered(self) -> bool:
        publishers = self._endpoints.node.get_publishers_info_by_topic(self._topic)
        return any(each.topic_type == LASER_SCAN for each in publishers)

    def _subscribe(self) -> None:
        try:
            self._subscription = self._endpoints.subscribe(
                LaserScan, self._topic, self._on_message, ANY_PUBLISHER
            )
        except SettingsError as error:
            self._pipeline.localizer.reporter.once("scan_topic", str(error), is_warning=True)

    def _on_message(self, message: Any) -> None:
        self._pipeline.on_scan(message)
        self.traffic.note(self._pipeline.localizer.newest_stamp)
        self._tf.follow_need()
