"""What a simulation puts out. Times are integer nanoseconds."""

from __future__ import annotations

from typing import NamedTuple

from ekf_localization.core.geometry import Pose
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.messages.detections.batch import Point
from ekf_localization.scan.scan import Scan


class OdometryEvent(NamedTuple):
    arrival: int
    stamp: int
    pose: Pose
    speed: float
    turn_rate: float
    truth: Pose


class DetectionEvent(NamedTuple):
    arrival: int
    stamp: int
    detections: list[Detection]  # a camera's are levelled by the mount that TF gives
    mount: Pose
    height: float = 0.0
    points: tuple[Point, ...] = ()  # a camera's, as it publishes them


class ScanEvent(NamedTuple):
    arrival: int
    stamp: int  # of the first beam
    scan: Scan
    mount: Pose


class WheelEvent(NamedTuple):
    arrival: int
    stamp: int
    left: float  # the wheel's angle, in radians
    right: float
    truth: Pose


Event = OdometryEvent | DetectionEvent | ScanEvent | WheelEvent
