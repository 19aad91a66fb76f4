"""What a simulation puts out. Times are integer nanoseconds."""

from __future__ import annotations

from typing import NamedTuple

from ekf_localization.core.detection import Detection
from ekf_localization.core.geometry import Pose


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
    detections: list[Detection]
    mount: Pose


Event = OdometryEvent | DetectionEvent
