"""A simulation's events as ROS messages, for the simulator node and for bags alike."""

from __future__ import annotations

import math

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.encoding import outgoing
from ekf_localization.messages.encoding.outgoing import Fields
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.sim.events import DetectionEvent, Event, ScanEvent, WheelEvent
from ekf_localization.sim.scenario import Scenario

TRUTH_TOPIC = "ground_truth"
_TYPES = {
    "odom": "nav_msgs/msg/Odometry",
    TRUTH_TOPIC: "geometry_msgs/msg/PoseStamped",
    "/tf": "tf2_msgs/msg/TFMessage",
    "/tf_static": "tf2_msgs/msg/TFMessage",
}
_ODOM, _BASE, _SENSOR, _LIDAR = "odom", "base_link", "landmark_sensor", "laser"
_SENSOR_HEIGHT = 0.2
_WHEELS = ("left_wheel_joint", "right_wheel_joint")


def absolute(topic: str) -> str:
    """As a bag names it."""
    return "/" + topic.lstrip("/")


class Topics:
    """Each method gives pairs of a topic and a message's fields."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.world = scenario.map.frame_id or "map"
        self.types = dict(_TYPES)
        if scenario.sensor.rate:
            self.types["landmarks"] = "sensor_msgs/msg/PointCloud2"
        if scenario.lidar.rate:
            self.types["scan"] = "sensor_msgs/msg/LaserScan"
        if scenario.encoders.rate:
            self.types["joint_states"] = "sensor_msgs/msg/JointState"

    def at_start(self, stamp: int) -> list[tuple[str, Fields]]:
        sensor = self._scenario.sensor
        place = Pose(sensor.x, sensor.y, sensor.yaw)
        mount = outgoing.transform(stamp, (_BASE, _SENSOR), place, _SENSOR_HEIGHT)
        mounts, lidar = [mount], self._scenario.lidar
        if lidar.rate:
            place = Pose(lidar.x, lidar.y, lidar.yaw)
            mount = outgoing.transform(stamp, (_BASE, _LIDAR), place, _SENSOR_HEIGHT)
            turn = Transform.from_euler(0, 0, 0, math.pi * lidar.upside_down, 0, lidar.yaw)
            mount["transform"]["rotation"] = dict(zip("xyzw", turn.rotation, strict=True))
            mounts.append(mount)
        return [("/tf_static", {"transforms": mounts})]

    def of(self, event: Event) -> list[tuple[str, Fields]]:
        stamp = event.stamp
        if isinstance(event, DetectionEvent):
            return [("landmarks", outgoing.cloud(stamp, _SENSOR, event.detections))]
        if isinstance(event, ScanEvent):
            return [("scan", outgoing.laser_scan(stamp, _LIDAR, event.scan))]
        if isinstance(event, WheelEvent):
            joints = {"name": list(_WHEELS), "position": [event.left, event.right]}
            return [("joint_states", {"header": outgoing.header(stamp, ""), **joints})]
        link = _ODOM, _BASE
        truth = {"header": outgoing.header(stamp, self.world), "pose": outgoing.pose(event.truth)}
        return [
            (TRUTH_TOPIC, truth),
            ("/tf", {"transforms": [outgoing.transform(stamp, link, event.pose)]}),
            ("odom", outgoing.odometry(stamp, link, event.pose, event.speed, event.turn_rate)),
        ]
