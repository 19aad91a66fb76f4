"""What the sensors saw and what it was matched with, for a sample of views of bounded size."""

from __future__ import annotations

import cmath
import math
from array import array

import numpy as np

from ekf_localization.core.geometry import Pose
from ekf_localization.core.integrity.state import ViewReport
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.pose_fix import PoseFix
from ekf_localization.core.measurement.scan.reading import ScanReading
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.sensors.verdict import Verdict
from ekf_localization.offline.analysis.feature_names import place_of

_MOST_READINGS = 100_000  # in a whole recording; an hour keeps 28 a second
_MOST_IN_A_VIEW = 256
_MOST_SCAN_POINTS, _POINTS_A_READING = 120, 3  # the second by their size in the report
_MOST_WORDS, _LONGEST_WORD = 20_000, 80
_BEARING_ONLY_RANGE = 2.0  # metres to draw, if there is no landmark to go by
_NOWHERE = (math.nan,) * 4


class SightingLog:
    def __init__(self, duration: float) -> None:
        self._seconds_a_reading = duration / _MOST_READINGS
        self._due: dict[int, float] = {}  # by sensor
        # For each view: its time, its sensor, and the numbers of its readings and scan points.
        self.times, self.views = array("d"), array("i")
        # For each reading: the two ends of its ray or wall in the map, NaN with no pose.
        self.ends = array("d")
        # And its name and outcome as places in `words`, and its feature or -1.
        self.readings = array("i")
        self.scan_points = array("d")  # x and y in the map
        self.words = {"…": 0}

    def add(self, time: float, report: ViewReport, landmark_map: LandmarkMap) -> None:
        sensor = report.view.sensor
        if time < self._due.get(sensor, 0.0):
            return
        verdicts, pose = report.verdicts[:_MOST_IN_A_VIEW], report.sensor_pose
        points = _scan_points(verdicts[0], pose) if verdicts and pose else []
        size = 1 + len(verdicts) + len(points) / 2 / _POINTS_A_READING
        self._due[sensor] = time
        self._due[sensor] += size * len(self._due) * self._seconds_a_reading
        self.times.append(time)
        self.views.extend((sensor, len(verdicts), len(points) // 2))
        self.scan_points.fromlist(points)
        for each in verdicts:
            self.ends.extend(_NOWHERE if pose is None else _ends(each, pose, landmark_map))
            feature = -1 if each.feature is None else each.feature
            self.readings.extend((self._word(_name(each)), self._word(each.outcome), feature))

    def change_map(self) -> None:
        """The features so far were another map's."""
        self.readings[2::3] = array("i", [-1]) * (len(self.readings) // 3)

    def _word(self, text: str) -> int:
        if len(self.words) < _MOST_WORDS:
            return self.words.setdefault(text[:_LONGEST_WORD], len(self.words))
        return self.words.get(text[:_LONGEST_WORD], 0)


def _name(verdict: Verdict) -> str:
    reading = verdict.reading
    if reading.id is not None:
        return f"id {reading.id}"
    if isinstance(reading, PointReading):
        return "a point" if reading.radius is None else "a pole"
    if isinstance(reading, ScanReading):
        return "a scan"
    if isinstance(reading, PoseFix):
        return "a pose"
    return "a wall" if isinstance(reading, WallReading) else "a reading"


def _scan_points(verdict: Verdict, sensor: Pose) -> list[float]:
    """Where the estimate puts some of a raw scan's points: x, y, x, y..."""
    if not isinstance(scan := verdict.reading, ScanReading):
        return []
    some = scan.points[:: len(scan.points) // _MOST_SCAN_POINTS + 1]
    placed = some * cmath.rect(1.0, sensor.yaw) + complex(sensor.x, sensor.y)
    numbers: list[float] = np.column_stack([placed.real, placed.imag]).ravel().tolist()
    return numbers


def _ends(verdict: Verdict, sensor: Pose, landmark_map: LandmarkMap) -> tuple[float, ...]:
    """As measured. What the sensor does not measure is taken from the landmark matched."""
    reading = verdict.reading
    if isinstance(reading, WallReading):
        return *reading.point(sensor, reading.first), *reading.point(sensor, reading.last)
    if not isinstance(reading, PointReading):
        return _NOWHERE
    distance, direction = _BEARING_ONLY_RANGE, math.nan
    if verdict.feature is not None and None in (reading.range, reading.bearing):
        x, y = place_of(landmark_map.features[verdict.feature])
        dx, dy = x - sensor.x, y - sensor.y
        distance, direction = math.hypot(dx, dy), math.atan2(dy, dx)
    if reading.bearing is not None:
        direction = sensor.yaw + reading.bearing
    if reading.range is not None:
        distance = reading.range
    x, y = sensor.x + distance * math.cos(direction), sensor.y + distance * math.sin(direction)
    return sensor.x, sensor.y, x, y
