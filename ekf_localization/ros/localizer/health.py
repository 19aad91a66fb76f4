"""What is wrong, if anything, and what to do about it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from ekf_localization.core.estimate import COASTING, Estimate
from ekf_localization.messages.adapters.registry import TAG_FRAMES
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.messages.poses.pose_message import POSE_TYPES
from ekf_localization.messages.scans.intake import LASER_SCAN, POINT_CLOUD
from ekf_localization.messages.tf.frames import explain_no_tf_odometry
from ekf_localization.ros.localizer.detector_input import DetectorInput
from ekf_localization.ros.localizer.pose_input import PoseInput
from ekf_localization.ros.localizer.scan_input import ScanInput
from ekf_localization.ros.localizer.traffic import STALE_SECONDS, Traffic

_MOST_CLOCK_OFFSET = 5.0


class Problem(NamedTuple):
    key: str
    text: str
    # A robot often sees no landmark for a while: that is for diagnostics, and not for the log.
    is_logged: bool = True


class Inputs(NamedTuple):
    odometry: Traffic  # or the joint states, with the `wheels` model
    detectors: Sequence[DetectorInput]
    scans: Sequence[ScanInput]
    poses: Sequence[PoseInput]

    @property
    def traffic(self) -> list[Traffic]:
        sensors: list[Any] = [*self.detectors, *self.scans, *self.poses]
        return [self.odometry, *(each.traffic for each in sensors)]


class Health:
    def __init__(self, node: Any, pipeline: Pipeline, inputs: Inputs) -> None:
        self._node, self._pipeline, self._localizer = node, pipeline, pipeline.localizer
        self._odometry, self._detectors, self._scans, self._poses = inputs
        self._first_stamp: int | None = None

    def problems(self) -> Iterator[Problem]:
        """The gravest first."""
        if self._first_stamp is None:
            self._first_stamp = self._localizer.newest_stamp
        if text := self._odometry_trouble():
            yield Problem("odometry", text)
        for key, text in self._localizer.reporter.diagnoses.items():
            yield Problem(key, text, is_logged=False)  # the log had it when it was named
        if self._pipeline.lacks_map:
            yield self._map_problem()
            return
        estimate, waiting_for = self._localizer.estimate, self._localizer.waiting_for
        if waiting_for and self._localizer.newest_stamp is not None:
            yield Problem("search", f"{'lost' if estimate else 'no pose yet'}: {waiting_for}")
        for poses in self._poses:
            yield from self._pose_problems(poses)
        yield from self._map_sensor_problems()
        if estimate and self._pipeline.wants_odom_tf:
            yield from self._odom_frame_problems(estimate)
        if estimate and estimate.status == COASTING:
            text = "coasting on odometry: the last matched landmark is stale"
            yield Problem("coasting", text, is_logged=False)

    def clock_trouble(self) -> str | None:
        now, stamp = self._node.get_clock().now().nanoseconds, self._localizer.newest_stamp
        is_simulated = self._node.get_parameter("use_sim_time").value
        if is_simulated and not now:
            return (
                "use_sim_time is true, but nothing has come on /clock: publish it "
                "(ros2 bag play --clock), or set use_sim_time to false"
            )
        if stamp is None or self._odometry.age > STALE_SECONDS:
            return None
        offset = (stamp - now) / 1e9
        if abs(offset) <= _MOST_CLOCK_OFFSET:
            return None
        remedy = (
            "set use_sim_time alike on every node"
            if is_simulated
            else "set use_sim_time for a simulator or a bag, or else synchronize the computers"
        )
        side = "ahead of" if offset > 0 else "behind"
        return f"odometry is stamped {abs(offset):.1f} s {side} this node's clock: {remedy}"

    def _odometry_trouble(self) -> str | None:
        topic, age, wheels = self._odometry.topic, self._odometry.age, self._pipeline.wheels
        if self._pipeline.odometry_source.follows_tf:
            topic = "TF"
        if self._odometry.count:
            if wheels and wheels.odometry.missing:
                return f"no pose yet: {topic} has {wheels.odometry.missing}"
            if self._localizer.newest_stamp is None:
                return f"no pose yet: all the odometry on {topic} has been dropped"
            return (
                f"odometry is stale: none on {topic} for {age:.0f} s"
                if age > STALE_SECONDS
                else None
            )
        if wheels:
            cause = self._why_silent("joint_states_topic", "sensor_msgs/msg/JointState")
        else:
            cause = self._why_silent("odom_topic", "nav_msgs/msg/Odometry")
            cause += f"; and {explain_no_tf_odometry(self._localizer.settings)}"
        return f"no pose yet: waiting for odometry on {topic}: {cause}"

    def _map_problem(self) -> Problem:
        grids = self._pipeline.grids
        if grids.pending:
            return Problem("map", f"preparing the map from {grids.topic}", is_logged=False)
        offers = [each.qos_profile for each in self._node.get_publishers_info_by_topic(grids.topic)]
        if grids.refusal:
            cause = grids.refusal
        elif not offers:
            cause = "nothing publishes it; start a map server, or set map_topic or map_file"
        elif not any(map(_is_latched, offers)):
            cause = "its publisher must be reliable and transient local"
        else:
            cause = self._why_silent("map_topic", "nav_msgs/msg/OccupancyGrid")
        return Problem("map", f"waiting for a map on {grids.topic}: {cause}")

    def _why_silent(self, parameter: str, *type_names: str, topic: str = "") -> str:
        topic = topic or getattr(self._localizer.settings, parameter)
        types = {each.topic_type for each in self._node.get_publishers_info_by_topic(topic)}
        if not types:
            return f"nothing publishes it; start the robot's driver, or set {parameter}"
        if types.intersection(type_names):
            return "its publisher is silent"
        return f"it carries {min(types)}, not {type_names[0]}; set {parameter}"

    def _odom_frame_problems(self, estimate: Estimate) -> Iterator[Problem]:
        pipeline, frames = self._pipeline, self._pipeline.frames
        ours, theirs = f"{frames.world}→{frames.odom}", f"{frames.odom}→{frames.base}"
        lag = pipeline.odom_frame.tf_lag
        if pipeline.map_from_odom(estimate) is None:
            text = f"{ours} is not published, as nothing gives {theirs}: start the robot's odometry"
            yield Problem(
                "odom frame", text + (", or set publish_odom_tf" if pipeline.wheels else "")
            )
        elif abs(lag) > STALE_SECONDS:
            yield Problem(
                "odom frame",
                f"{theirs} on TF is {abs(lag):.0f} s {'behind' if lag > 0 else 'ahead of'} the "
                f"odometry, so {ours} may not meet it: check that both run, and on one clock",
            )

    def _pose_problems(self, poses: PoseInput) -> Iterator[Problem]:
        key, traffic = f"poses {poses.name}", poses.traffic
        if not traffic.count:
            cause = self._why_silent("pose_topics", *POSE_TYPES, topic=traffic.topic)
            yield Problem(key, f"no poses have come on {traffic.topic}: {cause}")
        elif refusal := self._pipeline.poses.refusals.get(poses.source):
            yield Problem(key, refusal, is_logged=False)  # the log had it when it was dropped
        else:
            yield from self._staleness(key, "poses", traffic)

    def _map_sensor_problems(self) -> Iterator[Problem]:
        grids = self._pipeline.grids
        if not grids.is_waiting:
            for detector in self._detectors:
                yield from self._detector_problems(detector)
            for scan in self._scans:
                yield from self._scan_problems(scan)
        elif self._pipeline.names_map_sensor:
            yield self._map_problem()

    def _scan_problems(self, scan: ScanInput) -> Iterator[Problem]:
        scans, traffic = self._pipeline.scans, scan.traffic
        if traffic.count and scans.is_wanted:
            yield from self._staleness(scan.name, "scans", traffic)
        elif scans.is_called_for:
            cause = self._why_silent(scan.parameter, LASER_SCAN, POINT_CLOUD, topic=traffic.topic)
            text = f"no scans have come on {traffic.topic}: {cause}"
            yield Problem(scan.name, f"{text}; with no lidar, set use_scan to false")

    def _does_without_detector(self, detector: DetectorInput) -> bool:
        if self._pipeline.names_detector or detector.type_name:
            return False
        scans = self._pipeline.scans
        has_scans = any(each.traffic.count for each in self._scans)
        has_lidar = scans.needs_no_detector or (has_scans and scans.is_wanted)
        return has_lidar or bool(self._poses) or not self._localizer.landmark_map.landmarks

    def _detector_problems(self, detector: DetectorInput) -> Iterator[Problem]:
        key, traffic = f"detector {detector.settings.name}", detector.traffic
        if detector.refusal:
            yield Problem(key, detector.refusal)
        elif not traffic.count and not self._pipeline.tag_views:
            if not self._does_without_detector(detector):
                yield Problem(key, _nothing_yet(detector))
        elif detector.type_name != TAG_FRAMES and (traffic.count or len(self._detectors) > 1):
            yield from self._staleness(key, "detections", traffic)

    def _staleness(self, key: str, what: str, traffic: Traffic) -> Iterator[Problem]:
        # In the odometry's time, which is right for a slow simulation too.
        since, now = traffic.odometry_stamp or self._first_stamp, self._localizer.newest_stamp
        seconds = (now - since) / 1e9 if now and since else 0.0
        if seconds > max(self._localizer.settings.coasting_timeout, STALE_SECONDS):
            text = f"{what} are stale: none on {traffic.topic} for {seconds:.0f} s"
            yield Problem(key, text, is_logged=False)


def _is_latched(qos: Any) -> bool:
    is_reliable = qos.reliability == ReliabilityPolicy.RELIABLE
    return bool(is_reliable and qos.durability == DurabilityPolicy.TRANSIENT_LOCAL)


def _nothing_yet(detector: DetectorInput) -> str:
    if detector.type_name == TAG_FRAMES:
        return "no AprilTag frame has come on TF: check that the detector runs and sees a tag"
    topic, parameter = detector.traffic.topic, detector.settings.parameter("landmark_topic")
    return f"no detections have come on {topic}: start the detector, or set {parameter}"
