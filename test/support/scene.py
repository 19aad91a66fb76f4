"""A small world, and what a perfect sensor sees in it."""

import math

from ekf_localization.core.detection import Detection
from ekf_localization.core.geometry import ORIGIN, Pose, between, compose

SECOND = 1_000_000_000
LANDMARKS = {0: (4.0, 1.0), 1: (3.0, -2.0), 2: (-1.5, 3.0)}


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
