"""A simulation's events as ROS messages, for the simulator node and for bags alike."""

from __future__ import annotations

import math

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.encoding import clouds, outgoing
from ekf_localization.messages.encoding.outgoing import Fields
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.sim.events import DetectionEvent, Event, ScanEvent, WheelEvent
from ekf_localization.sim.scenario import Scenario, SensorSpec

TRUTH_TOPIC = "ground_truth"
_TYPES = {
    "odom": "nav_msgs/msg/Odometry",
    TRUTH_TOPIC: "geometry_msgs/msg/PoseStamped",
    "/tf": "tf2_msgs/msg/TFMessage",
    "/tf_static": "tf2_msgs/msg/TFMessage",
}
_ODOM, _BASE, _SENSOR, _LIDAR = "odom", "base_link", "landmark_sensor", "laser"
_LIDAR_HEIGHT = 0.2
_WHEELS = ("left_wheel_joint", "right_wheel_joint")


def absolute(topic: str) -> str:
    """As a bag names it."""
    return "/" + topic.lstrip("/")


def sensor_mount(spec: SensorSpec) -> Transform:
    """What TF says of the landmark sensor."""
    return Transform.from_euler(spec.x, spec.y, spec.z, 0, spec.pitch, spec.yaw)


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
        mounts = [_link(stamp, _SENSOR, sensor_mount(self._scenario.sensor))]
        lidar = self._scenario.lidar
        if lidar.rate:
            roll = math.pi * lidar.upside_down
            mount = Transform.from_euler(lidar.x, lidar.y, _LIDAR_HEIGHT, roll, 0, lidar.yaw)
            mounts.append(_link(stamp, _LIDAR, mount))
        return [("/tf_static", {"transforms": mounts})]

    def of(self, event: Event) -> list[tuple[str, Fields]]:
        stamp = event.stamp
        if isinstance(event, DetectionEvent):
            return [("landmarks", self._cloud(event))]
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

    def _cloud(self, event: DetectionEvent) -> Fields:
        kind = self._scenario.sensor.kind
        if kind == "camera":
            return clouds.point_cloud(event.stamp, _SENSOR, event.points)
        encode = clouds.range_cloud if kind == "radio" else outgoing.cloud
        return encode(event.stamp, _SENSOR, event.detections)


def _link(stamp: int, frame: str, mount: Transform) -> Fields:
    x, y, z = mount.translation
    link = outgoing.transform(stamp, (_BASE, frame), Pose(x, y), z)
    link["transform"]["rotation"] = dict(zip("xyzw", mount.rotation, strict=True))
    return link
