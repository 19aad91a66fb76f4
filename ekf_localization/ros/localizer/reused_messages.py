"""The two messages that go out with every pose. Filling one in is far cheaper than making it."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped

from ekf_localization.core.belief import Covariance
from ekf_localization.core.geometry import Pose
from ekf_localization.ros.message_building import set_time


class _PlanarMessage:
    def __init__(self, message: Any, place: Any, turn: Any) -> None:
        self.message, self._header = message, message.header
        self._time, self._place, self._turn = message.header.stamp, place, turn

    def _fill(self, stamp: int, frame: str, pose: Pose) -> None:
        set_time(self._time, stamp)
        self._header.frame_id = frame
        self._place.x, self._place.y, yaw = pose
        self._turn.z, self._turn.w = math.sin(yaw / 2), math.cos(yaw / 2)


class PoseMessage(_PlanarMessage):
    def __init__(self) -> None:
        message = PoseWithCovarianceStamped()
        super().__init__(message, message.pose.pose.position, message.pose.pose.orientation)
        self._covariance: Any = memoryview(message.pose.covariance)

    def filled(self, stamp: int, frame: str, pose: Pose, spread: Covariance) -> Any:
        self._fill(stamp, frame, pose)
        # Six by six, over (x, y, z, roll, pitch, yaw).
        values = self._covariance
        values[0], values[1], values[5], values[7], values[11], values[35] = spread
        values[6], values[30], values[31] = spread[1], spread[2], spread[4]
        return self.message


class TransformMessage(_PlanarMessage):
    def __init__(self) -> None:
        message = TransformStamped()
        super().__init__(message, message.transform.translation, message.transform.rotation)

    def filled(self, stamp: int, parent: str, child: str, pose: Pose) -> Any:
        self._fill(stamp, parent, pose)
        self.message.child_frame_id = child
        return self.message
