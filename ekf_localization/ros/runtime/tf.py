"""TF through tf2_ros where that is installed, and through stand-ins where it is not."""

from __future__ import annotations

from typing import Any, Protocol

from geometry_msgs.msg import TransformStamped
from rclpy.duration import Duration
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from ekf_localization.messages.tf.transform import Transform
from ekf_localization.messages.tf.transform_tree import (
    CACHE_SECONDS,
    Link,
    TransformBuffer,
    TransformTree,
)
from ekf_localization.ros.runtime.endpoints import Endpoints
from ekf_localization.ros.runtime.message_building import set_time

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

# tf2 takes zero for "the newest", and has no negative time.
_FIRST_STAMP = 1
_TF_DEPTH = 100


class Broadcaster(Protocol):
    def send(self, transform: Any) -> None:
        """Publish one TransformStamped on /tf. The caller may change it afterwards."""


def create_broadcaster(endpoints: Endpoints) -> Broadcaster:
    return Tf2Broadcaster(endpoints) if tf2_ros else PlainBroadcaster(endpoints)


def create_buffer() -> TransformBuffer:
    return Tf2Buffer() if tf2_ros else TransformTree()


class PlainBroadcaster:
    def __init__(self, endpoints: Endpoints) -> None:
        self._publisher = endpoints.publisher(TFMessage, "/tf", _TF_DEPTH)
        self._message = TFMessage()

    def send(self, transform: Any) -> None:
        self._message.transforms[:] = [transform]
        self._publisher.publish(self._message)


class Tf2Broadcaster:
    def __init__(self, endpoints: Endpoints) -> None:
        self._broadcaster = tf2_ros.TransformBroadcaster(endpoints.node)
        endpoints.adopt(self._broadcaster.pub_tf, endpoints.node.destroy_publisher)

    def send(self, transform: Any) -> None:
        self._broadcaster.sendTransform(transform)


class Tf2Buffer:
    def __init__(self) -> None:
        self._message = TransformStamped()
        self._static: dict[str, Link] = {}
        self.clear()

    def insert(self, link: Link, *, is_static: bool) -> None:
        if is_static:
            self._static[link.child] = link
        else:
            self._static.pop(link.child, None)
        message = self._message
        message.header.frame_id, message.child_frame_id = link.parent, link.child
        set_time(message.header.stamp, max(link.stamp, _FIRST_STAMP))
        place, turn = message.transform.translation, message.transform.rotation
        place.x, place.y, place.z = link.parent_from_child.translation
        turn.x, turn.y, turn.z, turn.w = link.parent_from_child.rotation
        store = self._buffer.set_transform_static if is_static else self._buffer.set_transform
        store(message, "ekf_localization")

    def lookup(self, target: str, source: str, stamp: int) -> Transform | None:
        time = Time(nanoseconds=max(stamp, _FIRST_STAMP))
        try:
            found = self._buffer.lookup_transform_core(target, source, time).transform
        except tf2_ros.TransformException:
            return None
        return Transform.from_parts(found.translation, found.rotation)

    def clear(self) -> None:
        # From Lyrical on, tf2's own clear() drops the static transforms too.
        self._buffer: Any = tf2_ros.Buffer(cache_time=Duration(seconds=CACHE_SECONDS))
        for link in list(self._static.values()):
            self.insert(link, is_static=True)
