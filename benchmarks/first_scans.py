"""A TurtleBot3 Burger's recording: its wheels against its odometry, and tracking on its lidar.

The map is made from the first scans, in the odometry's frame. There is no ground truth.
The robot runs into a wall, where its wheels slip, and is later picked up and carried away. Its
/odom takes the heading from the IMU, which shows both.
"""

from __future__ import annotations

import argparse
import csv
import math
from itertools import pairwise, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ekf_localization.core.geometry import Pose, between, compose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall
from ekf_localization.files.bag_reader import BagReader
from ekf_localization.files.map_file import write_map
from ekf_localization.messages.encoding.definitions import DEFINITIONS
from ekf_localization.messages.encoding.header import stamp_of
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.messages.scans.intake import scan_of
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.offline.replay import replay
from ekf_localization.scan.extraction import extract

# From the recording's robot_description.
WHEELS = {"motion_model": "wheels", "wheel_radius": 0.033, "wheel_separation": 0.16}
_FIRST_SCANS = 10
_SAME_PLACE, _SAME_DIRECTION = 0.1, 0.2  # metres, radians
_SLIP = 0.05  # radians that the wheels miss between two messages
_LIFTED = math.radians(8)


class Agreement(NamedTuple):
    seconds: float
    travelled: float
    turned: float
    largest_distance: float
    largest_turn: float


class Tracking(NamedTuple):
    """Seconds are from the first pose."""

    found_after: float
    tracked_for: float
    poses: dict[float, Pose]


def map_from_first_scans(bag: Path) -> LandmarkMap:
    """The walls that half of the first scans show, each as its longest sighting."""
    pipeline = Pipeline(Localizer(LandmarkMap()))
    sightings: list[Wall] = []
    pose, scans = None, 0
    with BagReader(bag, DEFINITIONS) as reader:
        for topic, _, message in reader.messages(["/odom", "/scan", "/tf_static"]):
            if topic == "/tf_static":
                pipeline.on_transforms(message, is_static=True)
            elif topic == "/odom":
                pipeline.on_odometry(message)
                pose = _pose_of(message)
            elif pose and (mount := pipeline.frames.base_from(message.header.frame_id, 0)):
                sightings += _walls_in(message, compose(pose, mount.flattened()))
                if (scans := scans + 1) == _FIRST_SCANS:
                    break
    walls = []
    while sightings:
        longest = max(sightings, key=lambda each: math.dist(each.start, each.end))
        others = [each for each in sightings if not _lies_on(each, longest)]
        if len(sightings) - len(others) >= scans / 2:
            walls.append(longest)
        sightings = others
    return LandmarkMap(walls=walls)


def wheels_against_odometry(bag: Path, *, until_slip: bool) -> Agreement:
    """Both from their first poses, at each stamp that they share."""
    pipeline = Pipeline(Localizer(LandmarkMap(), WHEELS | {"set_initial_pose": True}))
    ours, theirs = {}, {}
    with BagReader(bag, DEFINITIONS) as reader:
        for topic, _, message in reader.messages(["/odom", "/joint_states"]):
            if topic == "/odom":
                theirs[stamp_of(message.header)] = _pose_of(message)
            elif estimate := pipeline.on_joint_states(message):
                ours[estimate.stamp] = estimate.odom_from_base
    stamps = sorted(ours.keys() & theirs.keys())
    for count, (a, b) in enumerate(pairwise(stamps), start=1):
        missed = between(between(ours[a], ours[b]), between(theirs[a], theirs[b])).yaw
        if until_slip and abs(missed) > _SLIP:
            stamps = stamps[:count]
            break
    steps = [between(theirs[a], theirs[b]) for a, b in pairwise(stamps)]
    gaps = [between(*(between(x[stamps[0]], x[each]) for x in (theirs, ours))) for each in stamps]
    return Agreement(
        (stamps[-1] - stamps[0]) / 1e9,
        sum(math.hypot(each.x, each.y) for each in steps),
        sum(abs(each.yaw) for each in steps),
        max(math.hypot(each.x, each.y) for each in gaps),
        max(abs(each.yaw) for each in gaps),
    )


def lifted_after(bag: Path) -> float:
    """Seconds until the IMU first leans as no floor would make it."""
    with BagReader(bag, DEFINITIONS) as reader:
        for _, recorded, message in reader.messages(["/imu"]):
            if 2 * math.asin(math.hypot(message.orientation.x, message.orientation.y)) > _LIFTED:
                return (recorded - reader.start) / 1e9
    return math.inf


def track(bag: Path, values: dict[str, Any]) -> Tracking:
    """A replay on that map with no start pose, as far as its status is `tracking`."""
    with TemporaryDirectory() as folder:
        map_path, out = Path(folder, "map.yaml"), Path(folder, "out")
        write_map(map_path, map_from_first_scans(bag))
        summary = replay(bag, map_path, out, values=values)
        rows = list(csv.DictReader((out / "estimate.csv").read_text().splitlines()))
    poses = {
        float(row["t"]) - float(rows[0]["t"]): Pose(*(float(row[axis]) for axis in Pose._fields))
        for row in takewhile(lambda row: row["status"] == "tracking", rows)
    }
    found_after = summary["first_pose_after"] if rows else math.inf
    return Tracking(found_after, max(poses, default=0.0), poses)


def _pose_of(odometry: Any) -> Pose:
    pose = odometry.pose.pose
    return Transform.from_parts(pose.position, pose.orientation).flattened()


def _walls_in(message: Any, scanner: Pose) -> list[Wall]:
    def placed(point: tuple[float, float]) -> tuple[float, float]:
        return compose(scanner, Pose(*point))[:2]

    segments = extract(scan_of(message), find_poles=False).segments
    return [Wall(placed(each.start), placed(each.end), side="left") for each in segments]


def _lies_on(piece: Wall, wall: Wall) -> bool:
    start, span = complex(*wall.start), complex(*wall.end) - complex(*wall.start)
    first, last = ((complex(*each) - start) / span for each in (piece.start, piece.end))
    middle, direction = (first + last) / 2, (last - first) / abs(last - first)
    is_near = 0 <= middle.real <= 1 and abs(middle.imag * span) < _SAME_PLACE
    return is_near and abs(direction - 1) < _SAME_DIRECTION


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bag", type=Path)
    bag = parser.parse_args().bag
    for until_slip, name in (True, "Until they slip"), (False, "To the end"):
        print(
            "{}, over {:.1f} s, {:.2f} m and {:.2f} rad, the wheels stay within {:.3f} m and "
            "{:.3f} rad of /odom.".format(
                name, *wheels_against_odometry(bag, until_slip=until_slip)
            )
        )
    print(f"The first {_FIRST_SCANS} scans give {len(map_from_first_scans(bag).walls)} walls.")
    print(f"The robot is picked up after {lifted_after(bag):.1f} s.")
    for name, values in ("/odom", {}), ("the wheels", WHEELS):
        found_after, tracked_for, _ = track(bag, values)
        end = found_after + tracked_for
        print(f"On {name}, it is found after {found_after:.1f} s, and tracked until {end:.1f} s.")


if __name__ == "__main__":
    main()
