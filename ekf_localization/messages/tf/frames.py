"""Knows the frames by name, and finds where a detection's frame is on the robot."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.core.settings.definitions import DetectorSettings, Settings
from ekf_localization.messages.encoding.header import frame_name
from ekf_localization.messages.tf.transform import IDENTITY, Transform
from ekf_localization.messages.tf.transform_tree import Link, TransformTree

# By REP 120 these two differ only in height, roll and pitch.
_SAME_IN_THE_PLANE = {"base_link", "base_footprint"}
_MOST_UNREACHED = 100
# Only static transforms hold at the last stamp that ROS has.
_END_OF_TIME = (2**31 - 1) * 1_000_000_000


def frames_on_tf(settings: Settings) -> tuple[str, list[str]]:
    """The odometry frame and the possible bases, for when no odometry message names them."""
    base = frame_name(settings.base_frame_id)
    bases = [base] if base else sorted(_SAME_IN_THE_PLANE)
    return frame_name(settings.odom_frame_id) or "odom", bases


def explain_no_tf_odometry(settings: Settings) -> str:
    odom, bases = frames_on_tf(settings)
    return f"TF has no {odom}→{' or '.join(bases)} (odom_frame_id, base_frame_id)"


class Frames:
    def __init__(self, reporter: Reporter) -> None:
        self.buffer, self._reporter = TransformTree(), reporter
        self.world = self.odom = self.base = ""
        self._unreached: set[str] = set()
        self._odometry_frames: tuple[str, str] | None = None  # as its last message wrote them

    @property
    def needs_moving_transforms(self) -> bool:
        """Whether a look-up has failed that static transforms alone still cannot answer."""
        return bool(self._unreached)

    def configure(self, settings: Settings, map_frame: str | None) -> None:
        self._settings = settings
        self.world = frame_name(settings.global_frame_id or map_frame or "map")
        if settings.motion_model == "wheels" and not self.base:
            # Joint states name no frames.
            self.odom = frame_name(settings.odom_frame_id) or "odom"
            self.base = frame_name(settings.base_frame_id) or "base_link"
        if map_frame and frame_name(map_frame) != self.world:
            text = f"the map says frame {map_frame!r}; global_frame_id {self.world!r} is used"
            self._reporter.warn("map_frame", text)
        self._name_odometry_frames()

    def learn_from(self, odometry: Any) -> None:
        written = odometry.header.frame_id, odometry.child_frame_id
        if written != self._odometry_frames:
            self._odometry_frames = written
            self._name_odometry_frames()

    def learn_from_moving(self, links: Iterable[Link]) -> None:
        """Until odometry names the frames, TF may. Call once the links are in the buffer."""
        odom, bases = frames_on_tf(self._settings)
        for link in links:
            if not self.odom and (base := self._base_below(odom, bases, link)):
                self._odometry_frames = odom, base
                self._name_odometry_frames()

    def _base_below(self, odom: str, bases: list[str], link: Link) -> str | None:
        if link.parent == odom and link.child.rpartition("/")[2] in _SAME_IN_THE_PLANE:
            return link.child
        if link.parent != odom and link.child not in bases:
            return None
        return next((each for each in bases if self.buffer.lookup(odom, each, link.stamp)), None)

    def _name_odometry_frames(self) -> None:
        if self._odometry_frames is None:
            return
        parent, child = map(frame_name, self._odometry_frames)
        self.odom = frame_name(self._settings.odom_frame_id) or parent or "odom"
        self.base = frame_name(self._settings.base_frame_id) or child or "base_link"
        if self.odom == self.world:
            self._reporter.once(
                "odom_is_world",
                f"the odometry is in the map's own frame {self.world!r}, so no transform can be "
                "published; set odom_frame_id or global_frame_id",
                is_warning=True,
            )
        elif parent and parent != self.odom:
            text = (
                f"the odometry's frame is {parent!r}; it is taken to be odom_frame_id {self.odom!r}"
            )
            self._reporter.once("odom_frame", text, is_warning=True)

    def learn_from_static(self, links: Iterable[Link]) -> None:
        """Call once they are in the buffer."""
        is_guessed = not (self._odometry_frames or self._settings.base_frame_id)
        for link in links:
            # A frame has one parent, so odom→base has to end at the root of the robot.
            if is_guessed and link.child == self.base and link.parent in _SAME_IN_THE_PLANE:
                self.base = link.parent
        self._unreached = {x for x in self._unreached if self._find(x, _END_OF_TIME) is None}

    def base_from(self, frame: str, stamp: int) -> Transform | None:
        found = self._find(frame, stamp)
        if found is None and len(self._unreached) < _MOST_UNREACHED:
            self._unreached.add(frame)
        return found

    def odom_from_base(self, link: Link) -> Transform | None:
        """At the stamp of a link in the buffer, if that is at an end of the chain between them."""
        if link.parent != self.odom:
            is_last = link.child == self.base
            return self.buffer.lookup(self.odom, self.base, link.stamp) if is_last else None
        if link.child == self.base:
            return link.parent_from_child
        base_from_child = self.base_from(link.child, link.stamp)
        return base_from_child and link.parent_from_child.then(base_from_child.inverse())

    def _find(self, frame: str, stamp: int) -> Transform | None:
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
            self._reporter.once("same_base", text)
            return IDENTITY
        return self._by_way_of_twin(frame, stamp, base_prefix, base_name)

    def _by_way_of_twin(self, frame: str, stamp: int, prefix: str, base: str) -> Transform | None:
        """Sensors may hang from base_link while nothing joins that to base_footprint."""
        if base not in _SAME_IN_THE_PLANE:
            return None
        (other,) = _SAME_IN_THE_PLANE - {base}
        twin = f"{prefix}/{other}" if prefix else other
        twin_from_frame = self.buffer.lookup(twin, frame, stamp)
        base_from_twin = twin_from_frame and self._find(twin, stamp)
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
