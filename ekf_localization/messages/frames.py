"""Knows the frames by name, and finds where a detection's frame is on the robot."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.journal import Journal
from ekf_localization.core.settings import DetectorSettings, Settings
from ekf_localization.messages.header import frame_name
from ekf_localization.messages.transform import IDENTITY, Transform
from ekf_localization.messages.transform_tree import TransformBuffer

# By REP 120 these two differ only in height, roll and pitch.
_SAME_IN_THE_PLANE = {"base_link", "base_footprint"}


class Frames:
    def __init__(self, buffer: TransformBuffer, journal: Journal) -> None:
        self.buffer, self._journal = buffer, journal
        self.world = self.odom = self.base = ""
        # Set once a look-up fails: the node listens to /tf, which is costly, only from then on.
        self.needs_moving_transforms = False

    def configure(self, settings: Settings, map_frame: str | None) -> None:
        self._settings = settings
        self.world = frame_name(settings.global_frame_id or map_frame or "map")
        if map_frame and frame_name(map_frame) != self.world:
            text = f"the map file says frame {map_frame!r}; global_frame_id {self.world!r} is used"
            self._journal.warn("map_frame", text)

    def learn_from(self, odometry: Any) -> None:
        parent, child = frame_name(odometry.header.frame_id), frame_name(odometry.child_frame_id)
        self.odom = frame_name(self._settings.odom_frame_id) or parent or "odom"
        self.base = frame_name(self._settings.base_frame_id) or child or "base_link"
        if self.odom == self.world:
            self._journal.once(
                "odom_is_world",
                f"the odometry is in the map's own frame {self.world!r}, so no transform can be "
                "published; set odom_frame_id or global_frame_id",
                is_warning=True,
            )
        elif parent and parent != self.odom:
            text = (
                f"the odometry's frame is {parent!r}; it is taken to be odom_frame_id {self.odom!r}"
            )
            self._journal.once("odom_frame", text, is_warning=True)

    def base_from(self, frame: str, stamp: int) -> Transform | None:
        if frame == self.base:
            return IDENTITY
        found = self.buffer.lookup(self.base, frame, stamp)
        if found is not None:
            return found
        (prefix, _, name), (base_prefix, _, base_name) = (
            frame.rpartition("/"),
            self.base.rpartition("/"),
        )
        if prefix == base_prefix and {name, base_name} == _SAME_IN_THE_PLANE:
            text = f"no transform between {frame} and {self.base}: taken as the same planar pose"
            self._journal.once("same_base", text)
            return IDENTITY
        self.needs_moving_transforms = True
        return self._by_way_of_twin(frame, stamp, base_prefix, base_name)

    def _by_way_of_twin(self, frame: str, stamp: int, prefix: str, base: str) -> Transform | None:
        """Sensors may hang from base_link while nothing joins that to base_footprint."""
        if base not in _SAME_IN_THE_PLANE:
            return None
        (other,) = _SAME_IN_THE_PLANE - {base}
        twin = f"{prefix}/{other}" if prefix else other
        twin_from_frame = self.buffer.lookup(twin, frame, stamp)
        base_from_twin = twin_from_frame and self.base_from(twin, stamp)
        return base_from_twin.then(twin_from_frame) if base_from_twin and twin_from_frame else None

    def no_mount(self, frame: str, detector: DetectorSettings) -> str:
        mount, override = detector.parameter("sensor_mount"), detector.parameter("sensor_frame_id")
        if not frame:
            return (
                f"dropped detections with an empty frame_id; set {override} or {mount}.x, .y, .yaw"
            )
        return (
            f"dropped detections: no transform from {frame!r} to {self.base!r} at their stamp; "
            f"publish one, or set {mount}.x, .y and .yaw, or name another frame in {override}"
        )
