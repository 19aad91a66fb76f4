"""Publishers, subscriptions, services and timers that end together, and their QoS."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ekf_localization.core.errors import SettingsError

RclError = rclpy_implementation.RCLError

# Seconds of any real input, so that a burst or a pause of ours loses nothing.
_DEPTH = 1000
# Best effort connects to every publisher, reliable or not.
ANY_PUBLISHER = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
RELIABLE = QoSProfile(depth=_DEPTH)
NEWEST = QoSProfile(depth=1)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ALL_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Endpoints:
    def __init__(self, node: Any) -> None:
        self.node = node
        self._destroyers: dict[Any, Callable[[Any], object]] = {}

    def publisher(self, kind: Any, topic: str, qos: Any) -> Any:
        return self.adopt(self.node.create_publisher(kind, topic, qos), self.node.destroy_publisher)

    def subscribe(
        self,
        kind: Any,
        topic: str,
        callback: Callable[[Any], object],
        qos: Any,
        *,
        raw: bool = False,
    ) -> Any:
        try:
            subscription = self.node.create_subscription(kind, topic, callback, qos, raw=raw)
        except RclError as error:
            # Fast DDS refuses a topic that this process already uses with another type.
            cause = " ".join(str(error).split())
            raise SettingsError(f"cannot read {kind.__name__} from {topic}: {cause}") from error
        return self.adopt(subscription, self.node.destroy_subscription)

    def serve(self, kind: Any, name: str, callback: Callable[[Any, Any], Any]) -> None:
        self.adopt(self.node.create_service(kind, name, callback), self.node.destroy_service)

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """On a steady clock, which runs even while simulated time does not."""
        clock = Clock(clock_type=ClockType.STEADY_TIME)
        self.adopt(self.node.create_timer(seconds, callback, clock=clock), self.node.destroy_timer)

    def adopt(self, endpoint: Any, destroy: Callable[[Any], object]) -> Any:
        self._destroyers[endpoint] = destroy
        return endpoint

    def remove(self, endpoint: Any) -> None:
        self._destroyers.pop(endpoint)(endpoint)

    def close(self) -> None:
        for endpoint in list(self._destroyers):
            self.remove(endpoint)
