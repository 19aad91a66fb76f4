"""/tf_static always, and only what is of use on /tf: it is the busiest topic on most robots."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from tf2_msgs.msg import TFMessage

from ekf_localization.core.estimate import Estimate
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.duplicate_tf import DuplicateTf
from ekf_localization.ros.localizer.sensor_topics import decoding
from ekf_localization.ros.localizer.traffic import Traffic
from ekf_localization.ros.runtime.endpoints import ALL_LATCHED, ANY_PUBLISHER, Endpoints

_HOLD_SECONDS = 3.0
_MOST_HELD = 1000
# An odometry topic that is quiet for this long may need TF to take its place.
_QUIET_SECONDS = 0.5


class TfInput:
    """The pipeline learns that a mount moves only by missing its transforms.

    So the messages that it does not ask for are held for a while, unread. If they are missed
    they are handed over after all, and no detection is lost.
    """

    def __init__(
        self,
        endpoints: Endpoints,
        pipeline: Pipeline,
        odometry: Traffic,
        on_odometry: Callable[[Estimate | None], None],
        duplicates: DuplicateTf,
    ) -> None:
        self._endpoints, self._pipeline = endpoints, pipeline
        self._odometry, self._on_odometry = odometry, on_odometry
        self._duplicates = duplicates
        self._topic = endpoints.node.resolve_topic_name("/tf")
        self._subscription: Any = None
        self._held: deque[tuple[float, bytes]] = deque(maxlen=_MOST_HELD)
        self._last_needed = 0.0
        self._read = decoding(TFMessage, "/tf", self._take, pipeline.localizer.reporter)
        endpoints.subscribe(TFMessage, "/tf_static", self._on_static, ALL_LATCHED)
        self.follow_need()

    def follow_need(self) -> None:
        pipeline, now = self._pipeline, time.monotonic()
        if pipeline.wants_tf or self._wants_odom_tf() or self._shares_tf():
            self._last_needed = now
            if self._subscription is None:
                self._subscription = self._endpoints.subscribe(
                    TFMessage, "/tf", self._on_moving, ANY_PUBLISHER, raw=True
                )
        elif self._subscription is not None and now - self._last_needed > _HOLD_SECONDS:
            self._endpoints.remove(self._subscription)
            self._subscription = None
        if pipeline.wants_tf:
            self._hand_over()

    def _wants_odom_tf(self) -> bool:
        pipeline = self._pipeline
        if pipeline.wants_odom_tf or pipeline.odometry_source.follows_tf:
            return True
        return pipeline.wheels is None and self._odometry.age > _QUIET_SECONDS

    def _shares_tf(self) -> bool:
        """Whether another node could be publishing the odom→base that we do."""
        is_ours = self._pipeline.wheels and self._pipeline.localizer.settings.publish_odom_tf
        return bool(is_ours and self._endpoints.node.count_publishers(self._topic) > 1)

    def _take(self, message: Any) -> None:
        self._duplicates.note_moving(message.transforms)
        localizer, world = self._pipeline.localizer, self._pipeline.frames.world
        # Our own map→odom comes back with every pose, and the pipeline has no use for it.
        if all(each.header.frame_id == world for each in message.transforms):
            return
        before = localizer.newest_stamp
        estimate = self._pipeline.on_transforms(message, is_static=False)
        if localizer.newest_stamp != before:
            self._on_odometry(estimate)

    def _hand_over(self) -> None:
        while self._held:
            arrival, data = self._held.popleft()
            if time.monotonic() - arrival <= _HOLD_SECONDS:
                self._read(data)

    def _on_static(self, message: Any) -> None:
        self._duplicates.note_static(message.transforms)
        self._pipeline.on_transforms(message, is_static=True)

    def _on_moving(self, data: bytes) -> None:
        pipeline = self._pipeline
        if pipeline.wants_tf:
            self._hand_over()
            self._read(data)
        # Until odom→base has come the name is empty, and every message holds that.
        elif pipeline.frames.odom.encode() in data or (
            self._wants_odom_tf() and pipeline.odom_frame.tf_parent.encode() in data
        ):
            self._read(data)
        else:
            self._held.append((time.monotonic(), data))
