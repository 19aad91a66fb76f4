"""Everything that exists between the transitions `configure` and `cleanup`."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState

from ekf_localization.core.estimate import Estimate
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.commands import Commands
from ekf_localization.ros.localizer.detector_input import DetectorInput
from ekf_localization.ros.localizer.diagnostics import Diagnostics
from ekf_localization.ros.localizer.health import Inputs
from ekf_localization.ros.localizer.map_input import MapInput
from ekf_localization.ros.localizer.map_loading import load_configured_map
from ekf_localization.ros.localizer.markers import Markers
from ekf_localization.ros.localizer.pose_input import PoseInput
from ekf_localization.ros.localizer.pose_keeper import PoseKeeper
from ekf_localization.ros.localizer.pose_output import PoseOutput
from ekf_localization.ros.localizer.scan_input import ScanInput
from ekf_localization.ros.localizer.sensor_topics import subscribe_to_sensor
from ekf_localization.ros.localizer.tf_input import TfInput
from ekf_localization.ros.localizer.traffic import Traffic, resolved_topic
from ekf_localization.ros.runtime.endpoints import Endpoints
from ekf_localization.ros.runtime.log import Log

_QUICK_SECONDS = 0.1
_SLOW_SECONDS = 1.0


class Session:
    def __init__(self, node: Any, settings: Settings, log: Log) -> None:
        landmark_map = load_configured_map(settings, log) if settings.map_file else LandmarkMap()
        localizer = Localizer(landmark_map, settings)
        localizer.reporter.notice_listeners.append(log.notice)
        self.pipeline = Pipeline(localizer)
        self._endpoints = Endpoints(node)
        self._keeper = PoseKeeper(self.pipeline, log)
        with ExitStack() as on_failure:
            on_failure.callback(self._endpoints.close)
            self._connect(self._endpoints, settings, log)
            on_failure.pop_all()

    def close(self) -> None:
        self.output.status.close()
        self._keeper.close()
        self._endpoints.close()

    def _connect(self, endpoints: Endpoints, settings: Settings, log: Log) -> None:
        pipeline = self.pipeline
        topic = resolved_topic(endpoints.node, settings.odom_topic, "odom_topic")
        if pipeline.wheels:
            topic = resolved_topic(
                endpoints.node, settings.joint_states_topic, "joint_states_topic"
            )
        self._odometry = Traffic(topic)
        self.output = PoseOutput(endpoints, pipeline, self._odometry)
        self._map = MapInput(endpoints, pipeline)
        self._tf = TfInput(
            endpoints, pipeline, self._odometry, self._put_out, self.output.duplicates
        )
        self._detectors = [
            DetectorInput(endpoints, pipeline, each, self._tf) for each in settings.detectors
        ]
        self._scans = [
            ScanInput(endpoints, pipeline, self._detectors, self._tf, lidar)
            for lidar in range(len(settings.lidars))
        ]
        self._poses = [
            PoseInput(endpoints, pipeline, self._tf, source)
            for source in range(len(settings.pose_sources))
        ]
        self._found_by_type: list[DetectorInput | PoseInput] = [*self._detectors, *self._poses]
        inputs = [each.traffic.topic for each in self._detectors]
        self._markers = Markers(endpoints, pipeline, inputs)
        watched = Inputs(self._odometry, self._detectors, self._scans, self._poses)
        self._diagnostics = Diagnostics(endpoints, pipeline, watched, log)
        Commands(endpoints, pipeline, self.output, self._map, log)
        # Last, so that whoever sees it may take the node to be ready.
        self._subscribe_to_motion(endpoints, settings)
        endpoints.every(_QUICK_SECONDS, self._often)
        endpoints.every(_SLOW_SECONDS, self._each_second)

    def _subscribe_to_motion(self, endpoints: Endpoints, settings: Settings) -> None:
        pipeline = self.pipeline
        subscribe = partial(subscribe_to_sensor, endpoints, reporter=pipeline.localizer.reporter)
        if pipeline.wheels is None:
            subscribe(Odometry, settings.odom_topic, self._on_odometry)
            publishers = partial(endpoints.node.count_publishers, self._odometry.topic)
            pipeline.odometry_source.is_topic_offered = lambda: publishers() > 0
            return
        if not settings.publish_odom_tf:
            subscribe(Odometry, settings.odom_topic, pipeline.on_odometry)
        subscribe(JointState, settings.joint_states_topic, self._on_joint_states)

    def _on_odometry(self, message: Any) -> None:
        self._put_out(self.pipeline.on_odometry(message))

    def _on_joint_states(self, message: Any) -> None:
        localizer, wheels = self.pipeline.localizer, self.pipeline.wheels
        assert wheels is not None
        before = localizer.newest_stamp
        estimate = self.pipeline.on_joint_states(message)
        stamp = localizer.newest_stamp
        if stamp is not None and stamp != before:
            self.output.publish_odometry(stamp, wheels.odometry.pose)
        # An arm's messages on the same topic must not hide that the wheels' have stopped.
        if stamp is None or stamp != before:
            self._put_out(estimate)

    def _put_out(self, estimate: Estimate | None) -> None:
        self.output.status.note_odometry()
        if estimate is None:
            self.output.status.check()
        else:
            self.output.publish(estimate)
        self._odometry.note(self.pipeline.localizer.newest_stamp)

    def _often(self) -> None:
        self._map.advance()
        for each in self._found_by_type:
            if not each.type_name:
                each.discover()
        for scan in self._scans:
            scan.follow_need()
        self._tf.follow_need()
        self.output.status.check()
        self.output.catch_up()
        if self.output.is_active:
            self._markers.publish()

    def _each_second(self) -> None:
        for each in self._found_by_type:
            each.discover()
        self.output.refresh()
        self.output.duplicates.report(is_active=self.output.is_active)
        self._diagnostics.publish(is_active=self.output.is_active)
        self._keeper.save_if_due()
