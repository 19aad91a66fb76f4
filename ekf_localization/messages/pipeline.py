"""Messages in, estimates out. The node and replay both feed this, so they agree."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.errors import MessageError
from ekf_localization.core.estimate import Estimate
from ekf_localization.core.geometry import Pose, compose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.settings.definitions import DetectorSettings, Settings
from ekf_localization.messages.adapters.registry import (
    APRILTAGS,
    adapter_for,
    has_poses,
    supported_type,
)
from ekf_localization.messages.detections.batch import Batch, TooManyDetections
from ekf_localization.messages.detections.intake import DetectionIntake
from ekf_localization.messages.detections.tag_frames import TagReaders, tag_batches
from ekf_localization.messages.encoding.header import frame_name, stamp_of
from ekf_localization.messages.grids.intake import GridIntake
from ekf_localization.messages.odometry.buffer import TIME_JUMP, OdometryBuffer
from ekf_localization.messages.odometry.odom_frame import OdomFrame
from ekf_localization.messages.odometry.source_selector import Sample, SourceSelector
from ekf_localization.messages.odometry.twist import speed_and_turn_rate
from ekf_localization.messages.odometry.wheel_intake import WheelIntake
from ekf_localization.messages.poses.intake import PoseIntake
from ekf_localization.messages.poses.pose_message import planar_covariance
from ekf_localization.messages.scans.intake import ScanIntake
from ekf_localization.messages.scans.reader import ScanReader
from ekf_localization.messages.tf.frames import Frames
from ekf_localization.messages.tf.links import sound_links
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.messages.tf.transform_tree import Link


class Pipeline:
    """No message makes it raise: a bad one is dropped and noted in `localizer.reporter`."""

    def __init__(self, localizer: Localizer) -> None:
        self.localizer, self._reporter = localizer, localizer.reporter
        self.frames = Frames(self._reporter)
        self.frames.configure(localizer.settings, localizer.landmark_map.frame_id)
        self._intake = DetectionIntake(localizer, self.frames)
        self._odometry = odometry = OdometryBuffer(self._reporter.counts)
        self.scans = ScanReader(localizer, odometry.followed)
        self._scan_intake = ScanIntake(localizer, self.frames, self.scans)
        self.poses = PoseIntake(localizer, self.frames)
        uses_wheels = localizer.settings.motion_model == "wheels"
        self.wheels = WheelIntake(localizer) if uses_wheels else None
        self.odom_frame = OdomFrame(
            odometry, self.frames, self._reporter, follows_topic=not uses_wheels
        )
        self.odometry_source = SourceSelector(odometry, self.frames, self._reporter)
        self.grids = GridIntake(localizer, self.replace_map)
        self._publishes_odom_tf = uses_wheels and localizer.settings.publish_odom_tf
        if localizer.settings.publish_odom_tf and not uses_wheels:
            self._reporter.warn("odom_tf", "ignored: publish_odom_tf needs motion_model wheels")
        detectors = localizer.settings.detectors
        self._tags = TagReaders(localizer)
        self.tag_views = 0
        self.names_detector = any(
            each.name
            or each.landmark_type
            or each.landmark_topic != DetectorSettings.landmark_topic
            for each in detectors
        )
        self.scans.has_detector = self.names_detector

    @property
    def wants_tf(self) -> bool:
        """Whether /tf may hold tags or a moving mount. /tf_static is always of use."""
        return self.frames.needs_moving_transforms or self._tags.wanted

    @property
    def wants_odom_tf(self) -> bool:
        """Whether map→odom has to meet another node's odom→base."""
        return self.localizer.settings.tf_broadcast and not self._publishes_odom_tf

    @property
    def lacks_map(self) -> bool:
        """Whether nothing can check the pose until a map has come. Outside poses need none."""
        return self.grids.is_waiting and not self.localizer.settings.pose_topics

    @property
    def names_map_sensor(self) -> bool:
        """Whether the settings ask for a sensor that is of no use without a map."""
        settings = self.localizer.settings
        names_lidar = settings.lidar_topics != (Settings.scan_topic,)
        return self.names_detector or (
            names_lidar if settings.use_scan is None else settings.use_scan
        )

    def map_from_odom(self, estimate: Estimate) -> Pose | None:
        """Composed with TF's odom→base, it gives the pose. None while that frame is unknown."""
        if self._publishes_odom_tf:
            return estimate.map_from_odom
        followed_from_odom = self.odom_frame.followed_from_odom()
        return followed_from_odom and compose(estimate.map_from_odom, followed_from_odom)

    def reconfigure(self, settings: Settings) -> None:
        self.localizer.reconfigure(settings)

    def replace_map(self, landmark_map: LandmarkMap) -> None:
        self.localizer.replace_map(landmark_map)
        self.frames.configure(self.localizer.settings, landmark_map.frame_id)

    def read_tags_for(self, detector: str) -> None:
        """The detector's topic has turned out to be apriltag_ros's."""
        self._tags.names.add(detector)
        self.scans.has_detector = True

    def on_odometry(self, message: Any) -> Estimate | None:
        """The estimate to publish, if there is one."""
        frames, stamp, pose = self.frames, stamp_of(message.header), message.pose.pose
        try:
            odom_from_base = Transform.from_parts(pose.position, pose.orientation)
        except MessageError as error:
            self._reporter.drop("odometry_invalid", f"dropped odometry: {error}")
            return None
        frames.learn_from(message)
        child, base_from_child = frame_name(message.child_frame_id), None
        if child and child != frames.base:
            base_from_child = frames.base_from(child, stamp)
            if base_from_child is None:
                text = f"dropped odometry: no transform from {child!r} to {frames.base!r}"
                self._reporter.drop("odometry_invalid", text)
                return None
            odom_from_base = odom_from_base.then(base_from_child.inverse())
        sample = Sample(stamp, odom_from_base.flattened())
        self._odometry.topic.add(stamp, sample.pose)
        if self.wheels is not None:
            return None
        if self.localizer.settings.motion_model == "velocity":
            speed, turn_rate = speed_and_turn_rate(message.twist.twist, base_from_child)
            sample = sample._replace(speed=speed, turn_rate=turn_rate)
        return self._follow(self.odometry_source.from_topic(sample))

    def on_joint_states(self, message: Any) -> Estimate | None:
        """With the `wheels` model, this brings the estimates, and odometry does not."""
        pose = self.wheels and self.wheels.pose_from(message)
        return self._move(stamp_of(message.header), pose) if pose else None

    def on_scan(self, message: Any, lidar: int = 0) -> None:
        """A LaserScan or a PointCloud2, from the lidar at this place in `Settings.lidars`."""
        if not self.grids.is_waiting:
            self._scan_intake.take(message, lidar)

    def on_pose(self, message: Any, source: int = 0) -> None:
        """An outside pose, from the source at this place in `Settings.pose_sources`."""
        self.poses.take(message, source)

    def on_detections(self, message: Any, type_name: str, detector: str = "") -> None:
        source = self.localizer.settings.detector(detector)
        if supported_type(type_name) == APRILTAGS:
            if has_poses(message) is False:
                self.read_tags_for(source.name)
            if not has_poses(message):
                return
            self._tags.names.discard(source.name)
        self._tags.by_default, self.scans.has_detector = False, True
        try:
            batches = adapter_for(type_name)(message, source)
        except TooManyDetections as error:
            self._reporter.drop("too_many_detections", f"dropped a message: {error}")
        except (MessageError, AttributeError) as error:
            # AttributeError: a release of the type whose fields are not those we know.
            self._reporter.drop("malformed_message", f"dropped a {type_name}: {error}")
        else:
            for batch in batches:
                self._take_detections(batch, source)

    def on_transforms(self, message: Any, *, is_static: bool) -> Estimate | None:
        """The estimate to publish, if these transforms serve as the odometry."""
        samples: list[Sample] = []
        tags, links, fixed = [], [], (self.frames.world, self.frames.odom)
        for link in sound_links(message.transforms, self._reporter):
            if not is_static and link.parent not in fixed and self._tags.takes(link.child):
                tags.append(link)
            elif link.parent != self.frames.world:
                self.frames.buffer.insert(link, is_static=is_static)
                links.append(link)
        if is_static:
            self.frames.learn_from_static(links)
        elif not self._publishes_odom_tf:
            samples = self._odometry_in(links)
        for batch in tag_batches(tags):
            for detector in self._tags.of_camera(batch.frame):
                self.tag_views += 1
                self.scans.has_detector = True
                self._take_detections(batch, detector)
        self._retry()
        return self._follow(samples)

    def on_initial_pose(self, message: Any) -> bool:
        """Whether the pose was taken. Whatever its stamp, it says where the robot is now."""
        frame, pose = frame_name(message.header.frame_id), message.pose.pose
        try:
            if frame and frame != self.frames.world:
                raise MessageError(
                    f"it is in frame {frame!r}, and the map's is {self.frames.world!r}"
                )
            flat = Transform.from_parts(pose.position, pose.orientation).flattened()
            self.localizer.set_pose(flat, planar_covariance(message.pose.covariance))
        except MessageError as error:
            self._reporter.drop("initial_pose_refused", f"refused the initial pose: {error}")
            return False
        self.grids.note_pose_given()
        self._reporter.inform("initial_pose", "pose set to ({:.3f}, {:.3f}, {:.3f})".format(*flat))
        return True

    def _take_detections(self, batch: Batch, source: DetectorSettings) -> None:
        if not self.grids.is_waiting:
            self._intake.take(batch, source)

    def _odometry_in(self, links: list[Link]) -> list[Sample]:
        if not self.frames.odom:
            self.frames.learn_from_moving(links)
        samples = []
        for link in links:
            if (pose := self.odom_frame.note_transform(link)) and self.wheels is None:
                samples += self.odometry_source.from_tf(link.stamp, pose)
        return samples

    def _follow(self, samples: list[Sample]) -> Estimate | None:
        estimate = None
        for stamp, pose, speed, turn_rate, is_guess in samples:
            if is_guess:
                self.localizer.widen_at_next_odometry()
            estimate = self._move(stamp, pose, speed, turn_rate) or estimate
        return estimate

    def _move(
        self, stamp: int, pose: Pose, speed: float = 0.0, turn_rate: float = 0.0
    ) -> Estimate | None:
        localizer, before = self.localizer, self.localizer.newest_stamp
        localizer.add_odometry(stamp, pose, speed=speed, turn_rate=turn_rate)
        if localizer.newest_stamp == before:
            return None
        if jump := self._odometry.note_taken(stamp, pose):
            self.odom_frame.note_jump()
        if jump == TIME_JUMP:
            self.frames.buffer.clear()
        self.odom_frame.note_odometry()
        self._retry(stamp)
        return localizer.estimate

    def _retry(self, now: int | None = None) -> None:
        self._intake.waiting.retry(now)
        self._scan_intake.waiting.retry(now)
        self.poses.waiting.retry(now)
