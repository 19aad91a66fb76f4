"""Subscribes to a sensor, as bytes where `wire` can read its type faster than rclpy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import PointCloud2
from tf2_msgs.msg import TFMessage

from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.files.xcdr2 import as_plain_cdr
from ekf_localization.messages.encoding import wire
from ekf_localization.ros.runtime.endpoints import ANY_PUBLISHER, Endpoints
from ekf_localization.ros.runtime.message_building import members_of

_READERS = {Odometry: wire.odometry, PointCloud2: wire.point_cloud, TFMessage: wire.transforms}


def subscribe_to_sensor(
    endpoints: Endpoints, kind: Any, topic: str, take: Callable[[Any], object], reporter: Reporter
) -> Any:
    if kind not in _READERS:
        return endpoints.subscribe(kind, topic, take, ANY_PUBLISHER)
    take_bytes = decoding(kind, topic, take, reporter)
    return endpoints.subscribe(kind, topic, take_bytes, ANY_PUBLISHER, raw=True)


def decoding(
    kind: Any, topic: str, take: Callable[[Any], object], reporter: Reporter
) -> Callable[[bytes], None]:
    """`take`, for the bytes of a message."""
    read, type_name = _READERS[kind], f"{kind.__module__.partition('.')[0]}/{kind.__name__}"

    def take_bytes(data: bytes) -> None:
        try:
            message = read(data)
        except wire.UnusualEncoding:
            try:
                message = deserialize_message(as_plain_cdr(data, type_name, members_of), kind)
            except (RuntimeError, ValueError):
                text = f"dropped a message on {topic}: it is no {kind.__name__}"
                reporter.drop("malformed_message", text)
                return
        take(message)

    return take_bytes
