"""A robot among three UWB anchors, one of which reads short at times; by the MRPT project."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks.run import Run, in_order
from ekf_localization.core.geometry import Pose
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.files.bag_reader import BagReader
from ekf_localization.files.map_file import read_map
from ekf_localization.sim.events import DetectionEvent, Event, OdometryEvent

_MOUNT, _HEIGHT = Pose(0.16), 1.12


def load(data: Path) -> Run:
    folder = data / "robots/malaga_uwb"
    seconds, x, y, *_, qz, qw = np.loadtxt(folder / "truth.tum").T
    truth = x, y, np.unwrap(2 * np.arctan2(qz, qw))
    events: list[Event] = []
    with BagReader(folder / "bag") as bag:
        for topic, _, message in bag.messages(("/odom", "/uwb")):
            stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
            if topic == "/uwb":
                seen = [Detection(message.range, None, message.header.frame_id)]
                events.append(DetectionEvent(stamp, stamp, seen, _MOUNT, _HEIGHT))
                continue
            place, turn = message.pose.pose.position, message.pose.pose.orientation
            pose = Pose(place.x, place.y, 2 * np.arctan2(turn.z, turn.w))
            true = Pose(*(float(np.interp(stamp / 1e9, seconds, each)) for each in truth))
            events.append(OdometryEvent(stamp, stamp, pose, 0.0, 0.0, true))
    return Run("malaga", read_map(folder / "map.yaml")[0], in_order(events))
