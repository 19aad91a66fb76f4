"""Reads a 3D lidar's sensor_msgs/PointCloud2."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.errors import MessageError
from ekf_localization.core.geometry import Pose
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.messages.detections.levelling import level_at
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.scan.flattening import flattened
from ekf_localization.scan.scan import Scan

_FLOATS = {7: "f4", 8: "f8"}  # from sensor_msgs/PointField
_MOST_POINTS = 40_000  # dozens for each beam of the flattened scan
_NEAREST = 0.05  # metres. Drivers give the origin for a beam with no return.
_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


def points_of(message: Any) -> Array:
    """A row each for x, y and z. A large cloud is thinned."""
    height, width, step = int(message.height), int(message.width), int(message.point_step)
    if not height * width:
        return np.zeros((3, 0))
    # Publishers often leave row_step at zero.
    row_step = int(message.row_step) if height > 1 and message.row_step else width * step
    data = np.frombuffer(message.data, np.uint8)
    if row_step < width * step or len(data) < (height - 1) * row_step + width * step:
        raise MessageError(
            f"its {len(data)} bytes are not {height} rows of {width} points of {step} bytes"
        )
    fields = {each.name: each for each in message.fields}
    # Odd, as the rings are a power of two and none of them must be skipped.
    stride = math.ceil(height * width / _MOST_POINTS) | 1
    axes = []
    for name in "xyz":
        field = fields.get(name)
        if field is None or field.datatype not in _FLOATS:
            raise MessageError(f"it has no floating-point field {name}")
        kind = np.dtype((">" if message.is_bigendian else "<") + _FLOATS[field.datatype])
        if field.offset + kind.itemsize > step:
            raise MessageError(f"its field {name} ends past point_step {step}")
        values: Array = np.ndarray((height, width), kind, data, field.offset, (row_step, step))
        axes.append(values.flat[::stride])
    with np.errstate(invalid="ignore"):  # some drivers' NaNs signal
        return np.array(axes, dtype=float)


def scan_from(points: Array, mount: Transform, settings: Settings) -> tuple[Scan, Pose]:
    """Without floor and ceiling, however the lidar leans; and the level mount that goes with it."""
    level = level_at(mount)
    rotation = np.transpose([level.level_from_sensor.rotate(axis) for axis in _AXES])
    heights = settings.cloud_min_height - level.height, settings.cloud_max_height - level.height
    farthest = settings.laser_max_range if settings.laser_max_range > 0 else math.inf
    ranges = max(settings.laser_min_range, _NEAREST), farthest
    with np.errstate(invalid="ignore", over="ignore"):
        return flattened(rotation @ points, heights, ranges), level.mount
