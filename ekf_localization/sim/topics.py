"""A simulation's events as ROS messages, for the simulator node and for bags alike."""

from __future__ import annotations

from typing import NamedTuple

from ekf_localization.core.geometry import Pose
from ekf_localization.messages import outgoing
from ekf_localization.messages.outgoing import Fields
from ekf_localization.sim.events import DetectionEvent, Event
from ekf_localization.sim.scenario import Scenario

TRUTH_TOPIC = "ground_truth"
_TYPES = {
    "odom": "nav_msgs/msg/Odometry",
    TRUTH_TOPIC: "geometry_msgs/msg/PoseStamped",
    "/tf": "tf2_msgs/msg/TFMessage",
    "/tf_static": "tf2_msgs/msg/TFMessage",
}
_SENSOR_HEIGHT = 0.2


class FrameNames(NamedTuple):
    world: str = "map"
    odom: str = "odom"
    base: str = "base_link"
    sensor: str = "landmark_sensor"


class Topics:
    """Each method gives pairs of a topic and a message's fields."""

    def __init__(self, scenario: Scenario, frames: FrameNames | None = None) -> None:
        self._scenario = scenario
        self._frames = frames or FrameNames(world=scenario.map.frame_id or "map")
        self.types = dict(_TYPES)
        if scenario.sensor.rate:
            self.types["landmarks"] = "sensor_msgs/msg/PointCloud2"

    def at_start(self, stamp: int) -> list[tuple[str, Fields]]:
        sensor, frames = self._scenario.sensor, self._frames
        place = Pose(sensor.x, sensor.y, sensor.yaw)
        mount = outgoing.transform(stamp, (frames.base, frames.sensor), place, _SENSOR_HEIGHT)
        return [("/tf_static", {"transforms": [mount]})]

    def of(self, event: Event) -> list[tuple[str, Fields]]:
        frames, stamp = self._frames, event.stamp
        if isinstance(event, DetectionEvent):
            return [("landmarks", outgoing.cloud(stamp, frames.sensor, event.detections))]
        link = frames.odom, frames.base
        truth = {"header": outgoing.header(stamp, frames.world), "pose": outgoing.pose(event.truth)}
        return [
            (TRUTH_TOPIC, truth),
            ("/tf", {"transforms": [outgoing.transform(stamp, link, event.pose)]}),
            ("odom", outgoing.odometry(stamp, link, event.pose, event.speed, event.turn_rate)),
        ]
