"""The transform that goes out with every pose. Filling one in is far cheaper than making it."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import TransformStamped

from ekf_localization.core.geometry import Pose
from ekf_localization.ros.runtime.message_building import set_time


class TransformMessage:
    def __init__(self) -> None:
        self._message = message = TransformStamped()
        self._header, self._time = message.header, message.header.stamp
        self._place, self._turn = message.transform.translation, message.transform.rotation

    def filled(self, stamp: int, parent: str, child: str, pose: Pose) -> Any:
        set_time(self._time, stamp)
        self._header.frame_id, self._message.child_frame_id = parent, child
        self._place.x, self._place.y, yaw = pose
        self._turn.z, self._turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return self._message
