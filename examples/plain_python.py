"""The localizer without ROS: it finds the robot with no start pose, while odometry drifts away."""

import math
from collections.abc import Iterator

import numpy as np
import plotting

from ekf_localization import Detection, Landmark, LandmarkMap, Localizer, Pose

PLACES = [(4.0, 1.0), (1.0, 4.0), (-3.5, 2.5), (-3.0, -3.0), (2.0, -3.5)]
MAP = LandmarkMap(Landmark(x, y, id=number) for number, (x, y) in enumerate(PLACES))
TENTH_OF_A_SECOND = 100_000_000  # stamps are integer nanoseconds


def moved(pose: Pose, forward: float, turn: float) -> Pose:
    x, y, heading = pose.x, pose.y, pose.yaw + turn / 2
    return Pose(x + forward * math.cos(heading), y + forward * math.sin(heading), pose.yaw + turn)


def robot() -> Iterator[tuple[Pose, Pose, list[Detection]]]:
    """Stands in for your robot: the true pose, the odometry, and what the sensor sees."""
    chance = np.random.default_rng(0)
    truth = odometry = Pose(0.0, -2.5, 0.0)
    for _ in range(300):
        truth, odometry = moved(truth, 0.05, 0.02), moved(odometry, 0.052, 0.018)
        seen = []
        for landmark in MAP.landmarks:
            dx, dy = landmark.x - truth.x, landmark.y - truth.y
            distance = chance.normal(math.hypot(dx, dy), 0.05)
            bearing = chance.normal(math.atan2(dy, dx) - truth.yaw, 0.02)
            if distance < 5:
                seen.append(Detection(distance, bearing, landmark.id))
        yield truth, odometry, seen


def run() -> dict[str, list[Pose]]:
    localizer = Localizer(MAP)
    paths: dict[str, list[Pose]] = {"odometry": [], "estimate": [], "truth": []}
    for tick, (truth, odometry, seen) in enumerate(robot()):
        stamp = tick * TENTH_OF_A_SECOND
        localizer.add_odometry(stamp, odometry)
        localizer.add_detections(stamp, seen)
        if localizer.estimate is None:
            print(localizer.waiting_for)
            continue
        paths["odometry"].append(odometry)
        paths["estimate"].append(localizer.estimate.pose)
        paths["truth"].append(truth)
    return paths


def main() -> None:
    lines = {name: [np.array(poses)[:, :2]] for name, poses in run().items()}
    heading = "One lap among five landmarks"
    plotting.save("plain_python", plotting.from_above(heading, np.array(PLACES), 5, lines))


if __name__ == "__main__":
    main()
