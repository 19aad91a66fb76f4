"""Messages as nested dictionaries, which both the bag writer and the nodes can fill from."""

from __future__ import annotations

import array
import math
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from ekf_localization.core.geometry import Pose
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.scan.scan import Scan

Fields = dict[str, Any]

_FLOAT32, _INT32 = 7, 5
_CLOUD_FIELDS = ("x", "y", "z", "range", "bearing", "id")
_CLOUD_POINT = struct.Struct("<5fi")


def time(stamp: int) -> Fields:
    seconds, nanoseconds = divmod(stamp, 1_000_000_000)
    return {"sec": seconds, "nanosec": nanoseconds}


def header(stamp: int, frame: str) -> Fields:
    return {"stamp": time(stamp), "frame_id": frame}


def pose(planar: Pose) -> Fields:
    return {"position": _place(planar, 0.0), "orientation": _turn(planar.yaw)}


def odometry(
    stamp: int, frames: tuple[str, str], planar: Pose, speed: float, turn_rate: float
) -> Fields:
    twist = {"linear": {"x": float(speed)}, "angular": {"z": float(turn_rate)}}
    return {
        "header": header(stamp, frames[0]),
        "child_frame_id": frames[1],
        "pose": {"pose": pose(planar)},
        "twist": {"twist": twist},
    }


def transform(stamp: int, frames: tuple[str, str], planar: Pose, height: float = 0.0) -> Fields:
    """A TransformStamped from (parent, child)."""
    return {
        "header": header(stamp, frames[0]),
        "child_frame_id": frames[1],
        "transform": {"translation": _place(planar, height), "rotation": _turn(planar.yaw)},
    }


def cloud(stamp: int, frame: str, detections: Sequence[Detection]) -> Fields:
    """The native format, with x, y and z as well so that RViz can show it. Ids must be numbers."""
    data = b"".join(map(_cloud_point, detections))
    return {
        "header": header(stamp, frame),
        "height": 1,
        "width": len(detections),
        "fields": [
            {
                "name": name,
                "offset": 4 * place,
                "datatype": _INT32 if name == "id" else _FLOAT32,
                "count": 1,
            }
            for place, name in enumerate(_CLOUD_FIELDS)
        ],
        "point_step": _CLOUD_POINT.size,
        "row_step": len(data),
        "data": data,
        "is_dense": True,
    }


def laser_scan(stamp: int, frame: str, scan: Scan) -> Fields:
    ranges, intensities = (
        array.array("f", np.asarray(each, dtype=np.float32).tobytes())
        for each in (scan.ranges, scan.intensities)
    )
    return {
        "header": header(stamp, frame),
        "angle_min": scan.angle_min,
        "angle_max": scan.angle_min + scan.angle_increment * (len(ranges) - 1),
        "angle_increment": scan.angle_increment,
        "time_increment": scan.time_increment,
        "scan_time": abs(scan.time_increment * math.tau / scan.angle_increment),
        "range_min": scan.range_min,
        "range_max": scan.range_max,
        "ranges": ranges,
        "intensities": intensities,
    }


def _cloud_point(detection: Detection) -> bytes:
    distance, bearing = detection.range or 0.0, detection.bearing or 0.0
    x, y = distance * math.cos(bearing), distance * math.sin(bearing)
    return _CLOUD_POINT.pack(
        x, y, 0.0, distance, bearing, -1 if detection.id is None else int(detection.id)
    )


def _place(planar: Pose, height: float) -> Fields:
    return {"x": float(planar.x), "y": float(planar.y), "z": float(height)}


def _turn(yaw: float) -> Fields:
    return {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
