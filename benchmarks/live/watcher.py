"""Listens to one robot's poses and ground truth."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ekf_localization.messages.encoding.header import stamp_of
from ekf_localization.ros.runtime.endpoints import RELIABLE
from ekf_localization.ros.runtime.spinning import ros_context


class Watcher:
    def __init__(self, node: Any, namespace: str = "") -> None:
        self._poses: dict[int, tuple[float, float]] = {}
        self._truths: dict[int, tuple[float, float]] = {}
        self.latencies: list[float] = []  # from each pose's stamp to its arrival
        node.create_subscription(
            PoseWithCovarianceStamped, f"{namespace}/pose", self._on_pose, RELIABLE
        )
        node.create_subscription(PoseStamped, f"{namespace}/ground_truth", self._on_truth, RELIABLE)

    def clear(self) -> None:
        self._poses.clear()
        self._truths.clear()
        self.latencies.clear()

    @property
    def errors(self) -> list[float]:
        return [
            math.dist(place, self._truths[stamp])
            for stamp, place in self._poses.items()
            if stamp in self._truths
        ]

    def _on_pose(self, message: Any) -> None:
        stamp, place = stamp_of(message.header), message.pose.pose.position
        self.latencies.append((time.time_ns() - stamp) / 1e9)
        self._poses[stamp] = place.x, place.y

    def _on_truth(self, message: Any) -> None:
        self._truths[stamp_of(message.header)] = message.pose.position.x, message.pose.position.y


class Spinner:
    def __init__(self) -> None:
        self.node, self._executor = Node("benchmark"), SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def spin(self, seconds: float, until: Callable[[], object] = lambda: False) -> float:
        """How long it took for `until` to hold; infinite if it did not in this time."""
        began = time.monotonic()
        while (spent := time.monotonic() - began) < seconds:
            if until():
                return spent
            self._executor.spin_once(min(seconds - spent, 0.1))
        return math.inf


@contextmanager
def spinning() -> Iterator[Spinner]:
    with ros_context(["benchmark"]):
        spinner = Spinner()
        try:
            yield spinner
        finally:
            spinner.node.destroy_node()
