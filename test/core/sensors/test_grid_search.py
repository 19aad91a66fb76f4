import math

import numpy as np
import pytest
from support.floors import drive, mirrored

from benchmarks.floors import FLAT, aisles, box, grid_of, scenario
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.maps.occupancy_grid import FREE, OccupancyGrid
from ekf_localization.core.sensors.scan.correlation import Correlator
from ekf_localization.sim.scenario import PeopleSpec, SensorSpec

IN_AN_AISLE = {"start": Pose(4, 19.6, 0.3), "waypoints": ((8, 19.6), (3, 19.6))}


@pytest.mark.parametrize("start", [Pose(1.5, 1.5, 2), Pose(7.5, 7, -1), Pose(10, 4, math.pi)])
@pytest.mark.parametrize("people", [0, 5])
def test_a_parked_robot_is_found_at_once(start, people):
    world = scenario(start=start, waypoints=(), people=PeopleSpec(people))
    trace, _ = drive(world, 1.5, from_truth=False)
    assert len(trace.errors) and trace.errors.max() < 0.03


def test_another_building_gives_no_pose():
    trace, localizer = drive(scenario(), 20, believed=mirrored(FLAT), from_truth=False)
    assert not len(trace.errors) and "the map of this place" in localizer.waiting_for


def test_twin_poses_are_kept_until_the_robot_sees_what_parts_them():
    def is_free(x, y):
        return box(x, y, 0.5, 0.5, 13.5, 3.5) & ~box(x, y, 6.5, 0, 7.5, 1.5)

    route = {"start": Pose(1.8, 2.4, 0), "waypoints": ((12, 2.4),)}
    world = scenario(grid_of(14, 4, is_free), lidar={"max_range": 3}, **route)
    trace, localizer = drive(world, 2, from_truth=False)
    assert not len(trace.errors) and len(localizer.hypotheses) >= 2
    trace, _ = drive(world, 12, from_truth=False)
    assert len(trace.errors) and trace.errors.max() < 0.2


@pytest.mark.parametrize("count", [10, 30])
def test_one_tag_settles_which_of_many_like_aisles_this_is(count):
    grid, tags = aisles(count), [Landmark(6, 3 * each + 2.9, id=each) for each in range(count)]
    trace, localizer = drive(scenario(grid, tags, **IN_AN_AISLE), 4, from_truth=False)
    assert not len(trace.errors) and "unsure" in localizer.waiting_for
    camera = SensorSpec(false_detections=0, max_range=3)
    trace, _ = drive(scenario(grid, tags, sensor=camera, **IN_AN_AISLE), 3, from_truth=False)
    assert len(trace.errors) and trace.errors.max() < 0.05


def test_a_large_grid_is_searched_in_tiles_of_a_bounded_size_that_cover_it():
    cells = np.zeros((1500, 1200), dtype=np.uint8)
    cells[:400, :1100], cells[-180:, -240:] = FREE, FLAT.cells
    believed = LandmarkMap(grid=OccupancyGrid(cells, 0.05, (-48.0, -66.0, 0.0)))
    tiles = Correlator(believed.distance_field).tiles
    assert len(tiles) == 3 and all(x.stop - x.start <= 224 for tile in tiles for x in tile)
    trace, _ = drive(scenario(), 2.5, believed=believed, from_truth=False)
    assert len(trace.errors) and trace.errors.max() < 0.05
