"""Where something has been lately, as a nav_msgs/Path."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.encoding import outgoing
from ekf_localization.ros.runtime.endpoints import NEWEST, Endpoints
from ekf_localization.ros.runtime.message_building import filled

_SPACING = 0.1
_MOST_POSES = 1000


class Trail:
    """Messages are built only while someone subscribes."""

    def __init__(self, endpoints: Endpoints, topic: str) -> None:
        self._publisher = endpoints.publisher(Path, topic, NEWEST)
        self._unbuilt: deque[tuple[int, Pose]] = deque(maxlen=_MOST_POSES)
        self._built: deque[Any] = deque(maxlen=_MOST_POSES)
        self._stamp, self._last = 0, Pose(math.inf)

    def add(self, stamp: int, pose: Pose) -> None:
        if stamp < self._stamp:
            self._unbuilt.clear()
            self._built.clear()
        elif math.hypot(pose.x - self._last.x, pose.y - self._last.y) < _SPACING:
            return
        self._stamp, self._last = stamp, pose
        self._unbuilt.append((stamp, pose))

    def publish(self, frame: str) -> None:
        if not self._publisher.get_subscription_count():
            return
        for stamp, pose in self._unbuilt:
            fields = {"header": outgoing.header(stamp, frame), "pose": outgoing.pose(pose)}
            self._built.append(filled(PoseStamped(), fields))
        self._unbuilt.clear()
        if self._built:
            self._publisher.publish(Path(header=self._built[-1].header, poses=list(self._built)))
