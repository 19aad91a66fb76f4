"""Holds each batch of detections until its sensor's place is known, then hands it on."""

from __future__ import annotations

from ekf_localization.core.localizer import Localizer
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.rotation import product
from ekf_localization.core.settings.axis_names import AUTO
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import Batch, Point
from ekf_localization.messages.detections.levelling import configured_mount, level_at, range_only
from ekf_localization.messages.encoding.header import frame_name
from ekf_localization.messages.message_filter import MessageFilter
from ekf_localization.messages.tf.frames import Frames
from ekf_localization.messages.tf.transform import IDENTITY, Transform


class DetectionIntake:
    def __init__(self, localizer: Localizer, frames: Frames) -> None:
        self._localizer, self._frames, self._reporter = localizer, frames, localizer.reporter
        self.waiting = MessageFilter()

    def take(self, batch: Batch, detector: DetectorSettings) -> None:
        if not batch.items:
            return
        if not batch.stamp and self.waiting.now:
            text = "detections have no stamp, and are taken to be as new as the newest odometry"
            self._reporter.once("no_stamp", text, is_warning=True)
            batch = batch._replace(stamp=self.waiting.now)
        self.waiting.admit(
            batch.stamp,
            lambda: self._deliver(batch, detector),
            lambda: self._give_up(batch, detector),
        )

    def _give_up(self, batch: Batch, detector: DetectorSettings) -> None:
        if self.waiting.now is None:
            self._reporter.counts["before_odometry"] += len(batch.items)
        else:
            self._reporter.drop(
                "unknown_frame",
                self._frames.no_mount(
                    frame_name(detector.sensor_frame_id) or batch.frame, detector
                ),
                len(batch.items),
            )

    def _deliver(self, batch: Batch, detector: DetectorSettings) -> bool:
        """False if the batch has to wait for a transform."""
        frames, items = self._frames, batch.items
        if detector.sensor_frame_id:
            batch = batch._replace(
                frame=frame_name(detector.sensor_frame_id), base_from_sensor=None
            )
        base_from_sensor = configured_mount(detector, batch.frame) or batch.base_from_sensor
        if base_from_sensor is None:
            if not batch.frame:
                self._reporter.drop("unknown_frame", frames.no_mount("", detector), len(items))
                return True
            # Points in the odometry's frame make sense. Anything in the map's was put there
            # with our own estimate, and a range and bearing in either is mislabelled.
            in_odom = batch.frame == frames.odom
            if batch.frame == frames.world or (in_odom and isinstance(items[0], Detection)):
                self._refuse_world_frame(batch, detector)
                return True
            base_from_sensor = frames.base_from(batch.frame, batch.stamp)
            if base_from_sensor is None:
                return False
            if in_odom:
                items = [
                    _moved(each, base_from_sensor) for each in items if isinstance(each, Point)
                ]
                base_from_sensor = IDENTITY
        level = level_at(base_from_sensor)
        axes = batch.axes if detector.tag_axes == AUTO else detector.tag_axes
        is_radio = detector.measurement == "range"
        self._localizer.add_detections(
            batch.stamp,
            [range_only(item) if is_radio else level.detection(item, axes) for item in items],
            mount=level.mount,
            height=level.height,
            detector=detector.name,
        )
        return True

    def _refuse_world_frame(self, batch: Batch, detector: DetectorSettings) -> None:
        self._reporter.drop(
            "world_frame",
            f"dropped detections labelled with the world frame {batch.frame!r}; if they are "
            f"relative to the robot, set {detector.parameter('sensor_frame_id')} to the sensor's "
            f"frame, such as {self._frames.base!r}",
            len(batch.items),
        )


def _moved(point: Point, transform: Transform) -> Point:
    turn = point.orientation and product(transform.rotation, point.orientation)
    return point._replace(
        position=transform.apply(point.position), covariance=None, orientation=turn
    )
