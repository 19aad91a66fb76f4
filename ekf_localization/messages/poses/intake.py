"""Holds each outside pose until its marker's place on the robot is known, then hands it on."""

from __future__ import annotations

import math
from typing import Any

from ekf_localization.core.errors import MessageError
from ekf_localization.core.geometry import Pose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.measurement.pose_fix import PoseFix
from ekf_localization.core.measurement.reading import MAX_RANGE
from ekf_localization.messages.detections.levelling import configured_mount
from ekf_localization.messages.message_filter import MessageFilter
from ekf_localization.messages.poses.pose_message import OutsidePose, outside_pose
from ekf_localization.messages.tf.frames import Frames
from ekf_localization.messages.tf.transform import IDENTITY, Transform

# Steeper than any floor, and well short of the right angle by which mistaken axes are off.
_MOST_TILT = math.radians(60)


class PoseIntake:
    """A `source` is a place in `Settings.pose_sources`."""

    def __init__(self, localizer: Localizer, frames: Frames) -> None:
        self._localizer, self._frames, self._reporter = localizer, frames, localizer.reporter
        self.waiting = MessageFilter()
        self.refusals: dict[int, str] = {}  # by source, why its last pose was dropped

    def take(self, message: Any, source: int) -> None:
        try:
            seen = outside_pose(message)
        except (MessageError, AttributeError) as error:
            self._drop(source, "malformed_message", str(error))
            return
        if not seen.stamp and self.waiting.now:
            text = "outside poses have no stamp, and are taken to be as new as the newest odometry"
            self._reporter.once("no_pose_stamp", text, is_warning=True)
            seen = seen._replace(stamp=self.waiting.now)
        self.waiting.admit(
            seen.stamp, lambda: self._deliver(seen, source), lambda: self._give_up(seen, source)
        )

    def _deliver(self, seen: OutsidePose, source: int) -> bool:
        """False if the pose has to wait for a transform."""
        frames, settings = self._frames, self._localizer.settings
        if seen.frame not in ("", frames.world):
            self._drop(source, "unknown_frame", self._explain_frame(seen.frame))
            return True
        mount = configured_mount(settings.pose_sources[source], seen.child)
        mount = mount or (frames.base_from(seen.child, seen.stamp) if seen.child else IDENTITY)
        if mount is None:
            return False
        try:
            fix = self._fix(seen, mount, source)
        except MessageError as error:
            self._drop(source, "malformed_message", str(error))
            return True
        self.refusals.pop(source, None)
        place = len(settings.sensors) - len(settings.pose_sources) + source
        self._localizer.add_readings(seen.stamp, [fix], Pose(*mount.translation[:2]), place)
        return True

    def _fix(self, seen: OutsidePose, base_from_child: Transform, source: int) -> PoseFix:
        """The marker's position with the base's heading, so that the marker may face any way."""
        own = self._localizer.settings.pose_sources[source]
        if not math.hypot(*base_from_child.translation) <= MAX_RANGE:
            raise MessageError(f"TF puts {seen.child!r} over {MAX_RANGE:g} m from the robot")
        map_from_base = seen.frame_from_child.then(base_from_child.inverse())
        (x, y, _), yaw = seen.frame_from_child.translation, map_from_base.flattened().yaw
        fix = PoseFix.of((x, y, yaw), seen.covariance, own.position_sigma, own.yaw_sigma)
        if not any(fix.measured):
            raise MessageError("its variances are so large that it measures nothing")
        if fix.measured[2] and map_from_base.rotate((0.0, 0.0, 1.0))[2] < math.cos(_MOST_TILT):
            raise MessageError(
                "it has the robot on its side or its back; if it is the pose of a camera or a "
                f"tilted marker, set {own.parameter('sensor_mount.roll')}, .pitch and .yaw"
            )
        return fix

    def _explain_frame(self, frame: str) -> str:
        world = self._frames.world
        if frame == self._frames.odom:
            return f"it is in the odometry's frame {frame!r}; pose_topics takes poses in {world!r}"
        return (
            f"it is in frame {frame!r}, and the map's is {world!r}; if they are the same, set "
            f"global_frame_id to {frame!r}"
        )

    def _give_up(self, seen: OutsidePose, source: int) -> None:
        if self.waiting.now is None:
            self._reporter.counts["before_odometry"] += 1
            return
        mount = self._localizer.settings.pose_sources[source].parameter("sensor_mount.x")
        self._drop(
            source,
            "unknown_frame",
            f"no transform from {seen.child!r} to {self._frames.base!r} at its stamp; publish "
            f"one, or set {mount}, .y and .yaw, to 0 if it is the base",
        )

    def _drop(self, source: int, reason: str, why: str) -> None:
        topic = self._localizer.settings.pose_topics[source]
        self.refusals[source] = text = f"dropped a pose on {topic}: {why}"
        self._reporter.counts[reason] += 1
        # Under a key of its own, or another sensor's warnings would throttle it.
        self._reporter.warn(f"{reason} {topic}", text)
