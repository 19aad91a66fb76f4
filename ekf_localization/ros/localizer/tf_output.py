"""The transform that goes out with every pose. Filling one in is far cheaper than making it."""

from __future__ import annotations

import math

from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from ekf_localization.core.geometry import Pose
from ekf_localization.ros.localizer.duplicate_tf import DuplicateTf
from ekf_localization.ros.runtime.endpoints import Endpoints
from ekf_localization.ros.runtime.message_building import set_time

_DEPTH = 100  # as tf2's broadcaster has


class TfOutput:
    def __init__(self, endpoints: Endpoints, duplicates: DuplicateTf) -> None:
        self._publisher, self._duplicates = (
            endpoints.publisher(TFMessage, "/tf", _DEPTH),
            duplicates,
        )
        self._link = link = TransformStamped()
        self._message = TFMessage(transforms=[link])
        self._header, self._time = link.header, link.header.stamp
        self._place, self._turn = link.transform.translation, link.transform.rotation

    def send(self, stamp: int, parent: str, child: str, pose: Pose) -> None:
        set_time(self._time, stamp)
        self._header.frame_id, self._link.child_frame_id = parent, child
        self._place.x, self._place.y, yaw = pose
        self._turn.z, self._turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
        self._duplicates.note_sent(self._link)
        self._publisher.publish(self._message)
