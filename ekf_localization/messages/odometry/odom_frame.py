"""Finds TF's odometry frame in the frame of the odometry that the filter follows."""

from __future__ import annotations

import math
from collections import deque

from ekf_localization.core.geometry import ORIGIN, Pose, compose, inverse
from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.messages.odometry.buffer import OdometryBuffer
from ekf_localization.messages.tf.frames import Frames
from ekf_localization.messages.tf.transform_tree import Link

# In metres and radians: more than interpolation puts between two copies of one odometry.
_LEAST_OFFSET = 0.05
_MOST_EARLY_LINKS = 1000


class OdomFrame:
    """map→odom has to meet whoever publishes odom→base, which may be a fusing node.

    The two odometries are compared at the newest instant that both cover. They drift apart only
    slowly, so that offset serves while TF trails, runs at another rate or has stopped.
    """

    def __init__(
        self, odometry: OdometryBuffer, frames: Frames, reporter: Reporter, *, follows_topic: bool
    ) -> None:
        self._frames, self._reporter = frames, reporter
        self.tf_parent = ""  # of the last transform that gave odom→base
        self._followed, self._from_tf = odometry.followed, odometry.tf
        # The topic stands in for TF while the filter follows the wheels.
        self._without_tf = odometry.tf if follows_topic else odometry.topic
        self._early: deque[Link] = deque(maxlen=_MOST_EARLY_LINKS)
        self._measured: Pose | None = None
        self._assumed = ORIGIN if follows_topic else None

    @property
    def tf_lag(self) -> float:
        """The seconds by which TF's odom→base trails the odometry; 0 if there is none."""
        ours, theirs = self._followed.newest, self._from_tf.newest
        return 0.0 if ours is None or theirs is None else (ours - theirs) / 1e9

    def note_odometry(self) -> None:
        """Call when the localizer has taken a pose."""
        for _ in range(len(self._early)):
            self.note_transform(self._early.popleft())

    def note_transform(self, link: Link) -> Pose | None:
        """Call once it is in the buffer. Returns the odom→base that it gives, if any."""
        if not self._frames.odom:
            # The first odometry names the frames.
            self._early.append(link)
        elif odom_from_base := self._frames.odom_from_base(link):
            pose, self.tf_parent = odom_from_base.flattened(), link.parent
            self._from_tf.add(link.stamp, pose)
            return pose
        return None

    def note_jump(self) -> None:
        """If TF has been a copy of the odometry, it jumps too. Otherwise the offset is void."""
        if self._assumed is None:
            self._measured = None

    def followed_from_odom(self) -> Pose | None:
        """None while nothing says where the odometry frame is."""
        ours = self._followed
        theirs = self._without_tf if self._from_tf.newest is None else self._from_tf
        if ours.newest is not None and theirs.newest is not None:
            stamp = min(ours.newest, theirs.newest)
            followed_from_base, odom_from_base = ours.at(stamp), theirs.at(stamp)
            if followed_from_base and odom_from_base:
                self._take(compose(followed_from_base, inverse(odom_from_base)))
            elif self._measured is None:
                # Until the two overlap, their nearest poses are better than no offset at all.
                self._measured = compose(ours.nearest(stamp), inverse(theirs.nearest(stamp)))
        return self._measured or self._assumed

    def _take(self, offset: Pose) -> None:
        self._measured = offset
        if self._assumed and math.hypot(*offset) > _LEAST_OFFSET:
            self._assumed, frames = None, self._frames
            self._reporter.inform(
                "odom_offset",
                f"{frames.odom}→{frames.base} on TF differs from the odometry topic, as under a "
                f"fusing node: {frames.world}→{frames.odom} meets TF",
            )
