"""A lidar's topic, subscribed to only while its scans are of use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sensor_msgs.msg import LaserScan, PointCloud2

from ekf_localization.core.errors import SettingsError
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.messages.scans.intake import LASER_SCAN, POINT_CLOUD
from ekf_localization.ros.localizer.detector_input import DetectorInput
from ekf_localization.ros.localizer.sensor_topics import subscribe_to_sensor
from ekf_localization.ros.localizer.tf_input import TfInput
from ekf_localization.ros.localizer.traffic import Traffic, resolved_topic
from ekf_localization.ros.runtime.endpoints import Endpoints

_KINDS = {LASER_SCAN: LaserScan, POINT_CLOUD: PointCloud2}


class ScanInput:
    """A node can have a topic in one type only, so the graph must show which before it is read."""

    def __init__(
        self,
        endpoints: Endpoints,
        pipeline: Pipeline,
        detectors: Sequence[DetectorInput],
        tf: TfInput,
        lidar: int,
    ) -> None:
        self._endpoints, self._pipeline, self._detectors = endpoints, pipeline, detectors
        self._tf, self._lidar = tf, lidar
        settings = pipeline.localizer.settings
        self.name, self._topic = settings.lidars[lidar].name, settings.lidar_topics[lidar]
        self.parameter = settings.lidar_parameter
        self.traffic = Traffic(resolved_topic(endpoints.node, self._topic, self.parameter))
        self._subscription: Any = None
        self.follow_need()

    def follow_need(self) -> None:
        scans = self._pipeline.scans
        # A detector that is only on the graph may just not have seen a tag yet.
        scans.has_detector |= any(each.type_name for each in self._detectors)
        if self._subscription is None:
            if scans.is_wanted and (kind := self._offered()):
                self._subscribe(kind)
        elif not scans.is_wanted:
            self._endpoints.remove(self._subscription)
            self._subscription = None

    def _offered(self) -> Any:
        publishers = self._endpoints.node.get_publishers_info_by_topic(self._topic)
        types = {each.topic_type for each in publishers}
        return next((kind for name, kind in _KINDS.items() if name in types), None)

    def _subscribe(self, kind: Any) -> None:
        reporter = self._pipeline.localizer.reporter
        try:
            self._subscription = subscribe_to_sensor(
                self._endpoints, kind, self._topic, self._on_message, reporter
            )
        except SettingsError as error:
            reporter.once(f"{self.name} topic", str(error), is_warning=True)

    def _on_message(self, message: Any) -> None:
        self._pipeline.on_scan(message, self._lidar)
        self.traffic.note(self._pipeline.localizer.newest_stamp)
        self._tf.follow_need()
