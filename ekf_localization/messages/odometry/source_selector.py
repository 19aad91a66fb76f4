"""Chooses between the odometry topic and TF's odom→base, and joins the two without a step."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ekf_localization.core.geometry import Pose, arc_to, between, compose, inverse
from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.messages.odometry.buffer import OdometryBuffer
from ekf_localization.messages.odometry.pose_history import PoseHistory
from ekf_localization.messages.tf.frames import Frames

# A source has stopped once the other has gone on for this long without it. That is before the
# node calls odometry stale.
_PATIENCE = 1_000_000_000
# Stamps further apart than this are on different clocks.
_MOST_SKEW = 3_000_000_000


class Sample(NamedTuple):
    stamp: int
    pose: Pose
    speed: float = 0.0
    turn_rate: float = 0.0
    is_guess: bool = False  # nothing measured part of the way from the sample before


class _Source:
    def __init__(self, history: PoseHistory) -> None:
        self.history = history
        self.stamp: int | None = None
        # By its own stamps, which are right in a replay too: how long the other has been silent.
        self.alone_for = 0
        self.followed_from_source: Pose | None = None  # None: they are the same frame

    def note(self, stamp: int, other: _Source) -> None:
        if self.stamp is not None:
            # Capped, so that one wild stamp is not a long silence.
            self.alone_for += min(max(stamp - self.stamp, 0), _PATIENCE // 2)
        if stamp != self.stamp:
            other.alone_for = 0
        self.stamp = stamp

    def placed(self, pose: Pose) -> Pose:
        return compose(self.followed_from_source, pose) if self.followed_from_source else pose


class SourceSelector:
    """The topic is followed while it speaks, and TF otherwise.

    Each method takes a pose that is in the buffer, and gives the samples that the localizer is to
    take. They stay in the frame of the first source, since under a fusing node the two differ.
    """

    def __init__(self, odometry: OdometryBuffer, frames: Frames, reporter: Reporter) -> None:
        self._frames, self._reporter = frames, reporter
        # Whether it is worth waiting for the topic's first message.
        self.is_topic_offered: Callable[[], bool] = lambda: True
        self.follows_tf = False
        self._topic, self._tf = _Source(odometry.topic), _Source(odometry.tf)
        self._followed = odometry.followed
        self._share_a_clock = True
        self._uncompared: int | None = None  # TF's stamp, if it has come since the topic's
        self._topic_is_behind = False
        self._last_from_tf: tuple[int, Pose] | None = None

    def from_topic(self, sample: Sample) -> list[Sample]:
        topic, tf, stamp = self._topic, self._tf, sample.stamp
        is_new = stamp != topic.stamp
        topic.note(stamp, tf)
        if is_new and self._uncompared is not None:
            self._share_a_clock = abs(stamp - self._uncompared) < _MOST_SKEW
            self._uncompared = None
        if self.follows_tf:
            if not (is_new and self._can_return_to_topic(stamp)):
                return []
            self.follows_tf, self._topic_is_behind = False, True
            sample = sample._replace(is_guess=not self._join(topic))
            self._reporter.inform("odometry_source", "reading odometry from its topic, not TF")
        if self._topic_is_behind and self._is_just_past(stamp):
            return []
        self._topic_is_behind = False
        if topic.followed_from_source is None:
            return [sample]
        return [sample._replace(pose=topic.placed(sample.pose))]

    def from_tf(self, stamp: int, pose: Pose) -> list[Sample]:
        tf = self._tf
        # Each moving link between the two frames gives a sample, and not always in order.
        if tf.stamp is not None and 0 <= tf.stamp - stamp < _PATIENCE:
            return []
        tf.note(stamp, self._topic)
        self._uncompared = stamp
        if self.follows_tf:
            return [] if self._is_just_past(stamp) else [self._with_rates(stamp, pose)]
        if not self._is_topic_silent(stamp):
            return []
        self.follows_tf, self._last_from_tf = True, None
        self._tell_of_tf()
        is_measured, since = self._join(tf), self._followed.newest
        samples = [self._with_rates(*each) for each in tf.history.samples()]
        missed = [each for each in samples if since is None or each.stamp > since]
        if missed and not is_measured:
            missed[0] = missed[0]._replace(is_guess=True)
        return missed

    def _is_topic_silent(self, now: int) -> bool:
        is_long = self._tf.alone_for >= _PATIENCE
        if self._topic.stamp is None:
            return is_long or not self.is_topic_offered()
        # Transforms that come late and all at once are no sign of it.
        return is_long and self._share_a_clock and now - self._topic.stamp >= _PATIENCE

    def _can_return_to_topic(self, stamp: int) -> bool:
        newest = self._followed.newest
        if newest is None:
            return True
        if abs(newest - stamp) < _PATIENCE // 2 and self._meeting(self._topic) is not None:
            return True
        return self._topic.alone_for >= _PATIENCE and not 0 <= newest - stamp < _MOST_SKEW

    def _is_just_past(self, stamp: int) -> bool:
        """Whether the other source has covered it. An older stamp is a jump of time."""
        newest = self._followed.newest
        return newest is not None and 0 <= newest - stamp < _PATIENCE

    def _meeting(self, source: _Source) -> int | None:
        """The newest instant that both it and the poses followed so far cover."""
        stamp = min(self._followed.newest or 0, source.history.newest or 0)
        return stamp if self._followed.at(stamp) and source.history.at(stamp) else None

    def _join(self, source: _Source) -> bool:
        """Make it go on from the poses followed so far. False if there is a gap between them."""
        newest, meeting = self._followed.newest, self._meeting(source)
        if newest is None:
            return True
        stamp = newest if meeting is None else meeting
        ours, theirs = self._followed.nearest(stamp), source.history.nearest(stamp)
        source.followed_from_source = compose(ours, inverse(theirs))
        return meeting is not None

    def _with_rates(self, stamp: int, pose: Pose) -> Sample:
        """TF has no twist, which the `velocity` model needs."""
        then, before = self._last_from_tf or (stamp, pose)
        self._last_from_tf = stamp, pose
        forward, _, turn = arc_to(between(before, pose))
        per_second = 1e9 / (stamp - then) if stamp > then else 0.0
        return Sample(stamp, self._tf.placed(pose), forward * per_second, turn * per_second)

    def _tell_of_tf(self) -> None:
        text = f"reading odometry from {self._frames.odom}→{self._frames.base} on TF"
        if self._topic.stamp is None:
            self._reporter.inform("odometry_source", text)
        else:
            self._reporter.warn("odometry_stopped", f"the odometry topic has stopped: {text}")
