"""Floor plans as grids, and a robot with a lidar on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import ndimage

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, OccupancyGrid
from ekf_localization.sim.scenario import LidarSpec, OdometrySpec, Scenario, SensorSpec


def grid_of(
    width: float, height: float, is_free: Callable[[Array, Array], Mask], resolution: float = 0.05
) -> OccupancyGrid:
    """As a mapper leaves it: one layer of occupied cells, and unknown ones behind."""
    x, y = (np.arange(resolution / 2, side, resolution) for side in (width, height))
    free = is_free(*np.meshgrid(x, y))
    shell = ndimage.binary_dilation(free, np.ones((3, 3))) & ~free
    return OccupancyGrid((FREE * free + OCCUPIED * shell).astype(np.uint8), resolution)


def box(x: Array, y: Array, left: float, bottom: float, right: float, top: float) -> Mask:
    return (x > left) & (x < right) & (y > bottom) & (y < top)


def _flat(x: Array, y: Array) -> Mask:
    rooms = box(x, y, 0.5, 0.5, 11, 5) | box(x, y, 6, 0.5, 9, 8.5)
    return rooms & ~box(x, y, 3, 2.6, 4.2, 3.4) & (np.hypot(x - 11, y - 0.5) > 1.2)


FLAT = grid_of(12, 9, _flat)
ROUTE = (9.0, 1.8), (7.5, 7.0), (6.8, 4.2), (1.5, 4.2), (1.5, 1.5)
_ON_WALLS = (3, 0.6), (5.5, 0.6), (8, 0.6), (10.9, 2.3), (10.9, 4), (8.9, 6), (8, 8.4), (6.1, 7)
FLAT_TAGS = tuple(
    Landmark(x, y, number)
    for number, (x, y) in enumerate((*_ON_WALLS, (4.5, 4.9), (2, 4.9), (0.6, 3.8), (0.6, 1.2)))
)


def aisles(count: int) -> OccupancyGrid:
    """Like ones, 3 m apart, each with a notch that tells its ends apart."""

    def is_free(x: Array, y: Array) -> Mask:
        across = (y - 0.5) % 3
        return box(x, y, 0.5, 0.5, 9.5, 3 * count) & (across < 2.5) & ((x > 2) | (across > 1))

    return grid_of(10, 3 * count + 1, is_free)


def scenario(
    grid: OccupancyGrid = FLAT,
    landmarks: Iterable[Landmark] = (),
    lidar: Mapping[str, Any] | None = None,
    **changes: Any,
) -> Scenario:
    scanner: dict[str, Any] = {"rate": 5, "beams": 180, **(lidar or {})}
    values: dict[str, Any] = {
        "start": Pose(1.5, 1.5, 0.0),
        "waypoints": ROUTE,
        "sensor": SensorSpec(rate=0),
        "odometry": OdometrySpec(rate=10, distance_error=0.02, turn_error=-0.02),
        "lidar": LidarSpec(**scanner),
    }
    return Scenario(LandmarkMap(landmarks, grid=grid), **values | changes)
