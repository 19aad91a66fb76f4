"""Simulated drives in grids."""

import dataclasses

import numpy as np

from benchmarks.harness import localize
from benchmarks.run import Run
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.offline.analysis.scoring import pose_errors
from ekf_localization.sim.simulation import Simulation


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
