"""Passes a recording's TF on, without the transforms of the localizer that was recorded.

rosbag2 can move a whole topic aside but cannot filter one, so replay.launch.py runs this.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from ekf_localization.core.settings.table import setting
from ekf_localization.messages.encoding.header import frame_name
from ekf_localization.ros.runtime.declarations import read_fixed_settings
from ekf_localization.ros.runtime.endpoints import (
    ALL_LATCHED,
    ANY_PUBLISHER,
    LATCHED,
    RELIABLE,
    Endpoints,
)


@dataclass(frozen=True)
class RelaySettings:
    global_frame_id: str = setting("map", "Transforms from this frame are left out.")
    odom_frame_id: str = setting("odom", "So are transforms to this frame.")


class TfRelay(Node):
    is_done = False

    def __init__(self) -> None:
        super().__init__("tf_relay")
        self._endpoints = Endpoints(self)
        self._statics: dict[str, Any] = {}

    def start(self) -> None:
        settings, endpoints = read_fixed_settings(self, RelaySettings), self._endpoints
        self._world = frame_name(settings.global_frame_id)
        self._odom = frame_name(settings.odom_frame_id)
        self._moving_output = endpoints.publisher(TFMessage, "/tf", RELIABLE)
        self._static_output = endpoints.publisher(TFMessage, "/tf_static", LATCHED)
        endpoints.subscribe(TFMessage, "recorded/tf_static", self._on_static, ALL_LATCHED)
        endpoints.subscribe(TFMessage, "recorded/tf", self._on_moving, ANY_PUBLISHER)

    def finish(self) -> None:
        self._endpoints.close()

    def _on_moving(self, message: Any) -> None:
        if kept := self._kept(message.transforms):
            self._moving_output.publish(TFMessage(transforms=kept))

    def _on_static(self, message: Any) -> None:
        # One latched message must hold what many publishers sent.
        self._statics |= {each.child_frame_id: each for each in self._kept(message.transforms)}
        self._static_output.publish(TFMessage(transforms=list(self._statics.values())))

    def _kept(self, transforms: Iterable[Any]) -> list[Any]:
        return [
            each
            for each in transforms
            if frame_name(each.header.frame_id) != self._world
            and frame_name(each.child_frame_id) != self._odom
        ]


create_node = TfRelay
