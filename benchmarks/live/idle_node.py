"""The peer: a node that does nothing, with the localizer's inputs, outputs and executor."""

from __future__ import annotations

import sys
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan, PointCloud2
from tf2_msgs.msg import TFMessage

from ekf_localization.ros.runtime.endpoints import ANY_PUBLISHER, LATCHED
from ekf_localization.ros.runtime.process import run_process


class IdleNode(Node):
    is_done = False

    def start(self) -> None:
        self._poses = self.create_publisher(PoseWithCovarianceStamped, "pose", LATCHED)
        self._transforms = self.create_publisher(TFMessage, "/tf", 100)
        self.create_subscription(PointCloud2, "landmarks", lambda _: None, ANY_PUBLISHER)
        self.create_subscription(LaserScan, "scan", lambda _: None, ANY_PUBLISHER)
        self.create_subscription(Odometry, "odom", self._answer, ANY_PUBLISHER)

    def finish(self) -> None:
        """It holds nothing."""

    def _answer(self, odometry: Any) -> None:
        self._poses.publish(PoseWithCovarianceStamped(header=odometry.header, pose=odometry.pose))
        link = TransformStamped(header=odometry.header, child_frame_id="idle")
        self._transforms.publish(TFMessage(transforms=[link]))


def create_node() -> IdleNode:
    return IdleNode("idle")


if __name__ == "__main__":
    sys.exit(run_process("idle", "benchmarks.live.idle_node", None))
