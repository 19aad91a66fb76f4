import dataclasses
import math

import numpy as np
import pytest
from pytest import approx
from support.scene import scan_from

from benchmarks.floors import FLAT
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.sim.crowd import Crowd
from ekf_localization.sim.lidar import Lidar
from ekf_localization.sim.scenario import LidarSpec, PeopleSpec
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation
from ekf_localization.sim.walls import Walls

# Beam 180 looks ahead, and beam 270 to the left.
EXACT = LidarSpec(rate=10, x=0, beams=360, range_sigma=0, miss_probability=0)
WALL = Wall((3, -5), (3, 5))


def scan(landmarks=(), path=((0, 0j, 0),), people=(), **changes):
    world = LandmarkMap(landmarks, walls=[WALL])
    lidar = Lidar(dataclasses.replace(EXACT, **changes), world, np.random.default_rng(0))
    return lidar.scan(path, np.array(people, dtype=complex), 0.2)


def test_beams_end_on_the_nearest_wall_pole_or_person_and_pass_tags():
    things = [Landmark(0, 2, radius=0.25), Landmark(4, 0, radius=0.2), Landmark(-1, 0, "tag")]
    ranges = scan(things, people=[-1j]).ranges
    assert ranges[[180, 225, 270, 90, 0, 240]] == approx([3, 18**0.5, 1.75, 0.8, np.inf, np.inf])


def test_the_limits_read_as_infinities():
    assert scan(max_range=2.9).ranges[180] == np.inf == -scan(min_range=3.1).ranges[180]


def test_reflectors_are_bright_on_a_wall_or_a_post_unless_hidden():
    places = (3, 0, 0), (0, 1, 0.05), (0, -2, 0)
    things = [Landmark(x, y, radius=radius, type="reflector") for x, y, radius in places]
    assert np.flatnonzero(scan(things).intensities > 500).tolist() == [
        *(89, 90, 91, 180),
        *range(268, 273),
    ]
    assert scan(things, people=[1]).intensities[180] < 200


@pytest.mark.parametrize(("upside_down", "beam"), [(False, 90), (True, 270)])
def test_the_mount_counts(upside_down, beam):
    assert scan(x=0.5, yaw=math.pi / 2, upside_down=upside_down).ranges[beam] == approx(2.5)


def test_each_beam_is_cast_from_where_the_robot_is_by_then():
    moving = scan(path=[(0, 0j, 0), (0.1, 0.2 + 0j, 0.4)])
    assert moving.ranges[180] == approx(2.9 / math.cos(0.2))
    assert moving.time_increment == approx(0.1 / 360) and scan(sweeps=False).time_increment == 0


def test_noise_and_misses_are_as_asked():
    ranges = scan(beams=4000, field_of_view=0.01, range_sigma=0.02, miss_probability=0.2).ranges
    returns = ranges[np.isfinite(ranges)]
    assert (returns.std(), len(returns)) == approx((0.02, 3200), rel=0.05)


def test_people_walk_and_keep_to_their_side_of_a_wall():
    world = LandmarkMap([Landmark(0, 0), Landmark(6, 0)], walls=[WALL])
    crowd = Crowd(PeopleSpec(30, speed=2), world, np.random.default_rng(0))
    before = crowd.places
    crowd.walk(20, 2.5 + 0j)
    assert np.median(np.abs(crowd.places - before)) > 1
    assert ((crowd.places.real < 3) == (before.real < 3)).all()
    assert Walls(world).clearance(crowd.places).min() > 0.2


def test_people_block_a_third_of_the_beams_in_the_hall():
    hall = load_scenario("hall")
    simulation = Simulation(dataclasses.replace(hall, lidar=LidarSpec(2, beams=90)))
    list(simulation.run())
    assert simulation.lidar.blocked / simulation.lidar.cast == approx(1 / 3, abs=0.07)


def test_a_grid_stops_beams_in_its_cells_and_keeps_people_in_its_free_space():
    world = LandmarkMap(grid=FLAT)
    scan = scan_from((0, Pose(2.0, 1.5)), world=world, beams=4, max_range=8.0)
    # Behind, right, ahead and left. The wall ahead is out of reach.
    assert scan.ranges == pytest.approx((1.525, 1.025, math.inf, 3.525), abs=0.01)
    crowd = Crowd(PeopleSpec(count=10), world, np.random.default_rng(0))
    crowd.walk(30, 0j)
    assert world.distance_field.is_free(crowd.places).all()
