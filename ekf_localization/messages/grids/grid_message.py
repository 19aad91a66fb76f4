"""Checks a nav_msgs/OccupancyGrid, within the limits that a grid's file has."""

from __future__ import annotations

import hashlib
from typing import Any, NamedTuple

import numpy as np

from ekf_localization.core.errors import MessageError
from ekf_localization.core.geometry import MAX_COORDINATE
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, UNKNOWN, Cells, OccupancyGrid
from ekf_localization.files.grid_file import COARSEST, FINEST
from ekf_localization.files.grid_image import MAX_CELLS
from ekf_localization.messages.encoding.header import frame_name
from ekf_localization.messages.tf.transform import quaternion_of, yaw_of

# In per cent: map_saver's default thresholds, so that a grid means the same once it is saved.
_MOST_FREE, _LEAST_OCCUPIED = 25, 65
_MEANINGS = np.full(256, UNKNOWN, dtype=np.uint8)
_MEANINGS[: _MOST_FREE + 1], _MEANINGS[_LEAST_OCCUPIED:101] = FREE, OCCUPIED


class FramedGrid(NamedTuple):
    grid: OccupancyGrid
    frame: str
    fingerprint: bytes  # the same for the same map, whatever its stamps


def grid_of(message: Any) -> FramedGrid:
    info, frame = message.info, frame_name(message.header.frame_id)
    # It is sent in single precision, which makes 0.05 into 0.0500000007.
    resolution = float(f"{info.resolution:.7g}")
    if not FINEST <= resolution <= COARSEST:
        raise MessageError(
            f"its resolution must be from {FINEST:g} to {COARSEST:g}, not {resolution:g}"
        )
    origin = _origin_of(info.origin)
    cells = _cells_of(message.data, int(info.width), int(info.height))
    digest = hashlib.sha256(repr((cells.shape, resolution, origin, frame)).encode())
    digest.update(cells.data)
    return FramedGrid(OccupancyGrid(cells, resolution, origin), frame, digest.digest())


def _origin_of(pose: Any) -> tuple[float, float, float]:
    x, y, turn = float(pose.position.x), float(pose.position.y), pose.orientation
    if not (abs(x) <= MAX_COORDINATE / 2 and abs(y) <= MAX_COORDINATE / 2):
        raise MessageError(f"its origin ({x:g}, {y:g}) must be within ±{MAX_COORDINATE / 2:g} m")
    # ROS 1 leaves a quaternion that nobody has set at all zeros.
    is_set = any((turn.x, turn.y, turn.z, turn.w))
    return x, y, yaw_of(quaternion_of(turn)) if is_set else 0.0


def _cells_of(data: Any, width: int, height: int) -> Cells:
    if not 0 < width * height <= MAX_CELLS:
        raise MessageError(f"it is {width} x {height}, and must have 1 to {MAX_CELLS:,} cells")
    if len(data) != width * height:
        raise MessageError(f"it is {width} x {height}, but its data has {len(data):,} cells")
    cells: Cells = _MEANINGS[np.asarray(data, dtype=np.int8).view(np.uint8)]
    if not (cells == OCCUPIED).any():
        raise MessageError(f"it has no occupied cell, with a value of {_LEAST_OCCUPIED} to 100")
    return cells.reshape(height, width)
