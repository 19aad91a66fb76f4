"""A lawn mower among four radio beacons, by Djugash, Hamner, Roth and Singh (CMU)."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from benchmarks.run import SECOND, Run, dead_reckoning, in_order
from ekf_localization.core.geometry import ORIGIN, Pose, wrap_angle
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.sim.events import DetectionEvent, Event, OdometryEvent


def load(data: Path) -> Run:
    tables = loadmat(str(data / "plaza/Plaza2_.mat"))
    (times, distances, turns), truth = tables["DR"].T, tables["GT"]
    poses = dead_reckoning(np.ones(len(times)), distances, turns)[1:]
    # The GPS heading points backwards.
    columns = truth[:, 1], truth[:, 2], np.unwrap(truth[:, 3]) + math.pi
    true_poses = np.stack([np.interp(times, truth[:, 0], each) for each in columns], axis=1)
    events: list[Event] = [
        OdometryEvent(_stamp(time), _stamp(time), _pose(*pose), 0.0, 0.0, _pose(*true))
        for time, pose, true in zip(times, poses.tolist(), true_poses.tolist(), strict=True)
    ]
    events += [
        DetectionEvent(_stamp(time), _stamp(time), [Detection(distance, None, int(beacon))], ORIGIN)
        for time, _, beacon, distance in tables["TD"].tolist()
        if time >= times[0]
    ]
    beacons = LandmarkMap(Landmark(x, y, int(beacon)) for beacon, x, y in tables["TL"].tolist())
    return Run("plaza", beacons, in_order(events))


def _pose(x: float, y: float, yaw: float) -> Pose:
    return Pose(x, y, wrap_angle(yaw))


def _stamp(time: float) -> int:
    return round(time * SECOND)
