"""The Lego robot of Claus Brenner's SLAM lectures (Leibniz Universität Hannover)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.scan.scan import Scan

METRES_PER_TICK = 0.000349
TRACK = 0.155
SCANNER_AHEAD = 0.030
SCANNER_START = 1.850, 1.897, math.radians(213)
ANGLE_INCREMENT = 0.006135923
ANGLE_MIN = -330 * ANGLE_INCREMENT - 0.069813
RANGE_MIN = 0.0205


@dataclass(frozen=True)
class Lego:
    """One row for each record, in metres and seconds. The three logs are paired by index."""

    times: Array  # of the scans
    ticks: Array  # left and right, absolute
    ranges: Array
    reference: Array  # x and y
    landmark_map: LandmarkMap

    def scan(self, index: int) -> Scan:
        return Scan(self.ranges[index], ANGLE_MIN, ANGLE_INCREMENT, range_min=RANGE_MIN)


def load(data: Path) -> Lego:
    folder = data / "lego"
    scans = np.loadtxt(folder / "robot4_scan.txt", usecols=range(1, 663)) / 1000
    ticks = np.loadtxt(folder / "robot4_motors.txt", usecols=(2, 6))
    reference = np.loadtxt(folder / "robot4_reference.txt", usecols=(2, 3)) / 1000
    cylinders = np.loadtxt(folder / "robot_arena_landmarks.txt", usecols=(2, 3, 4)) / 1000
    landmarks = [Landmark(x, y, radius=radius) for x, y, radius in cylinders.tolist()]
    return Lego(scans[:, 0], ticks, scans[:, 2:], reference, LandmarkMap(landmarks))
