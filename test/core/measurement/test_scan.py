import numpy as np
import pytest
from pytest import approx
from support.scene import scan_from

from benchmarks.floors import FLAT, box, grid_of
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.scan.fit import fit_at
from ekf_localization.core.measurement.scan.information import information_of
from ekf_localization.core.measurement.scan.matcher import best_match
from ekf_localization.core.measurement.scan.reading import ScanReading
from ekf_localization.scan.thinning import thinned_points

WORLD, HERE = LandmarkMap(grid=FLAT), Pose(6.5, 3.0, 0.4)


def seen(world, pose, **lidar):
    return thinned_points(scan_from((0, pose), world=world, range_sigma=0.02, **lidar))


def matched(world, pose, **lidar):
    points, field = seen(world, pose, **lidar), world.distance_field
    match = best_match(field, points, Belief(pose, pose_covariance(0.02, 0.01)))
    return ScanReading(points, match.pose, information_of(field, points, match))


@pytest.mark.parametrize("error", [(0, 0, 0), (0.8, -0.7, 0.0), (-0.5, 0.6, 0.7)])
def test_a_scan_is_matched_from_anywhere_within_the_prior(error):
    prior = Belief(Pose(*np.add(HERE, error)), pose_covariance(0.35, 0.3))
    match = best_match(WORLD.distance_field, seen(WORLD, HERE), prior)
    assert match.pose == approx(HERE, abs=0.015)


def test_more_beams_do_not_beat_the_size_of_a_cell():
    for beams in 360, 4000:
        W = matched(WORLD, HERE, beams=beams).information.root
        x, y, yaw = np.sqrt(np.linalg.inv(W.T @ W).diagonal())
        assert min(x, y) > 0.05 / 12**0.5 and max(x, y) < 0.03 and 0.003 < yaw < 0.01


@pytest.mark.parametrize("slope", [0.0, 0.04, 0.4, 1.0])
def test_a_corridor_says_nothing_along_itself_whatever_steps_its_cells_make(slope):
    world = LandmarkMap(grid=grid_of(14, 18, lambda x, y: abs(y - 2 - slope * x) < 1))
    W, _, rank = matched(world, Pose(7, 2 + 7 * slope, 0.3), max_range=5).information
    along = np.array((1, slope, 0)) / np.hypot(1, slope)
    assert rank == 2 and np.linalg.norm(W @ along) < 1 < np.linalg.norm(W @ (-slope, 1, 0)) / 30


def test_a_round_room_says_nothing_of_the_heading_at_its_centre():
    world = LandmarkMap(grid=grid_of(7, 7, lambda x, y: np.hypot(x - 3.5, y - 3.5) < 3))
    W, _, rank = matched(world, Pose(3.5, 3.5, 0)).information
    assert rank == 2 and np.linalg.norm(W[:, 2]) < 5


def test_the_jacobian_is_that_of_the_residual_across_the_half_turn():
    reading, at = matched(WORLD, HERE._replace(yaw=3.14)), np.array((6.52, 2.97, -3.13))
    here = reading.linearize(tuple(at), (), None)
    moved = [reading.linearize(tuple(at + step), (), None).residual for step in 1e-6 * np.eye(3)]
    assert approx(np.array(here.jacobian), abs=1e-3) == np.subtract(here.residual, moved).T / 1e-6
    assert np.linalg.norm(here.residual) < 5


def test_beams_through_a_wall_count_for_more_than_beams_cut_short():
    def room(length):
        return LandmarkMap(grid=grid_of(10, 6, lambda x, y: box(x, y, 0.5, 0.5, length, 5)))

    pose = Pose(3.0, 3.0, 0.0)
    same, short, through = (
        fit_at(room(6).distance_field, seen(room(length), pose), np.array(pose))
        for length in (6, 5.5, 8)
    )
    assert same.cost < 0.02 and short.through == 0 and through.through > 0.15
    assert same.evidence > short.evidence > 0 > through.evidence
