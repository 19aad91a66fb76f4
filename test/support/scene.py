"""A small world, and what a perfect sensor sees in it."""

import math
from itertools import pairwise

import numpy as np

from ekf_localization.core.geometry import ORIGIN, Pose, between, compose
from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.sim.lidar import Lidar
from ekf_localization.sim.scenario import LidarSpec

SECOND = 1_000_000_000
LANDMARKS = {0: (4.0, 1.0), 1: (3.0, -2.0), 2: (-1.5, 3.0)}
_CORNERS = (-2, -1), (4, -1), (4, 3), (-2, 3), (-2, -1)
ROOM = LandmarkMap(walls=[Wall(*ends) for ends in pairwise(_CORNERS)])


def write_landmarks(path, landmarks=LANDMARKS):
    rows = (f"  - {{id: {name}, x: {x}, y: {y}}}\n" for name, (x, y) in landmarks.items())
    path.write_text("landmarks:\n" + "".join(rows))
    return path


def points_from(pose, mount=ORIGIN, landmarks=LANDMARKS):
    """Each landmark's (x, y) in the sensor's frame, by id."""
    sensor = compose(Pose(*pose), Pose(*mount))
    return {name: between(sensor, Pose(*place))[:2] for name, place in landmarks.items()}


def seen_from(pose, mount=ORIGIN, landmarks=LANDMARKS):
    points = points_from(pose, mount, landmarks)
    return [Detection(math.hypot(x, y), math.atan2(y, x), name) for name, (x, y) in points.items()]


def scan_from(*path, world=ROOM, **changes):
    """`path` is pairs of seconds and a pose; with none, the robot is at the origin."""
    spec = {"rate": 10, "x": 0, "range_sigma": 0.002, "miss_probability": 0, "sweeps": False}
    lidar = Lidar(LidarSpec(**spec | changes), world, np.random.default_rng(0))
    moments = [(time, complex(x, y), yaw) for time, (x, y, yaw) in path or [(0, ORIGIN)]]
    return lidar.scan(moments, np.zeros(0, dtype=complex), 0.0)


def planar(message):
    """The pose in a PoseStamped, a PoseWithCovarianceStamped or a TransformStamped."""
    if hasattr(message, "transform"):
        place, turn = message.transform.translation, message.transform.rotation
    else:
        pose = getattr(message.pose, "pose", message.pose)
        place, turn = pose.position, pose.orientation
    return Pose(place.x, place.y, math.remainder(2 * math.atan2(turn.z, turn.w), math.tau))


def start_at(x=0.0, y=0.0, yaw=0.0):
    pose = {"initial_pose.x": x, "initial_pose.y": y, "initial_pose.yaw": yaw}
    return {"set_initial_pose": True, **pose}
