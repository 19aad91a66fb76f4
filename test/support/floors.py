"""Floor plans as grids, and simulated drives on them."""

import dataclasses
import math

import numpy as np
from scipy import ndimage

from benchmarks.harness import localize
from benchmarks.run import Run
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, OccupancyGrid
from ekf_localization.offline.analysis.scoring import pose_errors
from ekf_localization.sim.scenario import LidarSpec, OdometrySpec, Scenario, SensorSpec
from ekf_localization.sim.simulation import Simulation


def grid_of(width, height, is_free, resolution=0.05):
    """As a mapper leaves it: one layer of occupied cells, and unknown ones behind."""
    x, y = (np.arange(resolution / 2, side, resolution) for side in (width, height))
    free = is_free(*np.meshgrid(x, y))
    shell = ndimage.binary_dilation(free, np.ones((3, 3))) & ~free
    return OccupancyGrid((FREE * free + OCCUPIED * shell).astype(np.uint8), resolution)


def box(x, y, left, bottom, right, top):
    return (x > left) & (x < right) & (y > bottom) & (y < top)


def _flat(x, y):
    rooms = box(x, y, 0.5, 0.5, 11, 5) | box(x, y, 6, 0.5, 9, 8.5)
    return rooms & ~box(x, y, 3, 2.6, 4.2, 3.4) & (np.hypot(x - 11, y - 0.5) > 1.2)


FLAT = grid_of(12, 9, _flat)
ROUTE = (9.0, 1.8), (7.5, 7.0), (6.8, 4.2), (1.5, 4.2), (1.5, 1.5)


def scenario(grid=FLAT, landmarks=(), lidar=(), **changes):
    values = {
        "start": Pose(1.5, 1.5, 0.0),
        "waypoints": ROUTE,
        "sensor": SensorSpec(rate=0),
        "odometry": OdometrySpec(rate=10, distance_error=0.02, turn_error=-0.02),
        "lidar": LidarSpec(**{"rate": 5, "beams": 180} | dict(lidar)),
    }
    return Scenario(LandmarkMap(landmarks, grid=grid), **values | changes)


def drive(world, seconds, *, seed=0, believed=None, edit=list, from_truth=True, **settings):
    """`believed` is the localizer's map, and `edit` changes the events."""
    events = edit(Simulation(world, seed, physics_step=0.05).run(seconds))
    return localize(Run("", believed or world.map, events), settings, from_truth=from_truth)


def mirrored(grid):
    return LandmarkMap(grid=dataclasses.replace(grid, cells=grid.cells[::-1]))


def seconds_misled(trace):
    """Not lost, far off, and outside the 99.9% ellipsoid. Poses come at 10 Hz."""
    errors = pose_errors(trace.poses, trace.truth)
    nees = (errors * np.linalg.solve(trace.covariances, errors[..., None])[..., 0]).sum(axis=1)
    is_off = (trace.errors > 0.25) | (abs(errors[:, 2]) > 0.1)
    return np.count_nonzero(is_off & (nees > 16.27) & ~trace.lost) / 10


def first_pose_after(trace):
    return trace.seconds[0] if len(trace.seconds) else math.inf
