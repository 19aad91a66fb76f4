"""Simulated drives with a lidar in a grid."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from support.floors import drive, mirrored, seconds_misled
from support.scene import scan_from

from benchmarks.floors import FLAT, box, grid_of, scenario
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.geometry import ORIGIN, Pose, between, compose
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall
from ekf_localization.core.maps.occupancy_grid import UNKNOWN
from ekf_localization.core.sensors.scan.registration import register
from ekf_localization.core.sensors.scan.unmapped import Labelled
from ekf_localization.scan.thinning import thinned_points
from ekf_localization.sim.events import OdometryEvent
from ekf_localization.sim.scenario import Kidnapping, OdometrySpec, PeopleSpec, RobotSpec, WheelSpin


def said(localizer):
    return " ".join(localizer.reporter.diagnoses.values())


@pytest.mark.parametrize("settings", [{}, {"calibrate": False}, {"estimator": "ukf"}], ids=str)
def test_every_filter_follows_a_robot_among_people(settings):
    trace, localizer = drive(scenario(people=PeopleSpec(20)), 12, **settings)
    assert np.median(trace.errors) < 0.015 and trace.score().coverage > 0.9
    assert set(localizer.counts) <= {"accepted", "skipped"} and not said(localizer)


def test_the_scan_wins_over_odometry_that_counts_backward_as_forward():
    def lying(events):
        told = last = ORIGIN
        for event in events:
            if isinstance(event, OdometryEvent):
                step, last = between(last, event.pose), event.pose
                sign = -1 if 108 < event.stamp / 1e9 < 113 else 1
                told = compose(told, (sign * step.x, sign * step.y, step.yaw))
                event = event._replace(pose=told)
            yield event

    trace, localizer = drive(scenario(), 16, edit=lambda events: list(lying(events)))
    assert trace.errors.max() < 0.45 and not trace.lost.any()
    assert set(localizer.counts) <= {"accepted", "skipped"}


def test_a_shove_is_followed_without_a_search():
    trace, _ = drive(scenario(kidnappings=(Kidnapping(4, Pose(3.4, 1.1, 0.3)),)), 6)
    assert trace.errors.max() > 0.3 and trace.errors[-1] < 0.03 and not trace.lost.any()


@pytest.mark.parametrize("people", [0, 15])
def test_a_kidnapped_robot_owns_up_and_is_found(people):
    kidnappings = (Kidnapping(4, Pose(7.5, 7, -1.5)),)
    trace, localizer = drive(scenario(kidnappings=kidnappings, people=PeopleSpec(people)), 8)
    assert localizer.counts["relocalized"] == 1 and trace.lost.any()
    assert seconds_misled(trace) < 1.5 and trace.errors[-1] < 0.03


def test_a_start_pose_in_the_wrong_map_is_given_up():
    trace, _ = drive(scenario(), 6, believed=mirrored(FLAT))
    assert trace.lost[trace.seconds > 2].all()


def test_a_long_corridor_leaves_the_pose_vague_along_it():
    along = np.exp(0.3j)
    grid = grid_of(34, 14, lambda x, y: abs(((x + 1j * y - 2j) / along).imag) < 1)
    start, end = 2j + 6 * along, 2j + 30 * along
    route = {"start": Pose(start.real, start.imag, 0.3), "waypoints": ((end.real, end.imag),)}
    trace, _ = drive(scenario(grid, lidar={"max_range": 5}, **route), 36)
    axes = np.array(((along.real, along.imag, 0), (-along.imag, along.real, 0)))
    lengthwise, across = np.sqrt((axes @ trace.covariances[-1] @ axes.T).diagonal())
    # 17 m on odometry that is 2% off, and that nothing has calibrated.
    assert lengthwise > 0.35 and across < 0.06 and trace.score().coverage > 0.95


@pytest.mark.parametrize(
    ("depth", "speed", "veer"),
    [(0.4, 1.3, 0), (0.28, 1, 0), (0.4, 1, -0.012), (0.4, 1, 0.012)],
    ids=["fast", "shallow", "drifting into the wall", "drifting away"],
)
def test_goods_that_hide_a_wall_are_not_taken_for_it(depth, speed, veer):
    hall = grid_of(30, 10, lambda x, y: box(x, y, 0.5, 0.5, 29.5, 9.5))
    corners = (5, 0.5), (5, 0.5 + depth), (22, 0.5 + depth), (22, 0.5)
    world = scenario(
        hall,
        lidar={"max_range": 3.5, "beams": 360},
        start=Pose(2, 2.5, 0),
        waypoints=((28, 2.5),),
        unmapped_walls=tuple(Wall(*ends) for ends in itertools.pairwise(corners)),
        robot=RobotSpec(speed=speed, wheel_slip=0.004, side_slip=0.004),
        odometry=OdometrySpec(rate=10, distance_error=0.02),
    )
    trace, localizer = drive(world, 23 / speed, edit=lambda events: list(veering(events, veer)))
    assert localizer.counts["unmapped"] > 40 / speed and not localizer.counts["no_match"]
    assert not seconds_misled(trace) and not trace.lost.any()
    # The wall beyond them is known again, though the pose has drifted.
    assert abs(trace.poses[-1, 1] - trace.truth[-1, 1]) < 0.05


def veering(events, turn_per_metre):
    """From where no wall is in view, so that it is not learnt."""
    told = last = ORIGIN
    for event in events:
        if isinstance(event, OdometryEvent):
            (x, y, yaw), last = between(last, event.pose), event.pose
            told = compose(told, (x, y, yaw + turn_per_metre * x * (event.truth.x > 8)))
            event = event._replace(pose=told)
        yield event


def test_a_place_that_is_half_mapped_is_not_given_up_for_its_twin():
    rooms = grid_of(9, 4, lambda x, y: box(x % 4, y, 0.5, 0.5, 3.5, 3.5) & (x < 8))
    cells = rooms.cells.copy()
    cells[30:, 80:] = UNKNOWN
    field = DistanceField(dataclasses.replace(rooms, cells=cells))
    points = thinned_points(scan_from((0, Pose(6, 1.2, 0)), world=LandmarkMap(grid=rooms)))
    expected, if_backed_up = (Belief(Pose(x, 1.2, 0), pose_covariance(0.1, 0.05)) for x in (6, 2))
    found = register(field, points, expected, [if_backed_up], Labelled())
    assert found.matched.pose == pytest.approx(expected.pose, abs=0.03)


@pytest.mark.parametrize(
    ("lidar", "cause"),
    [
        ({"yaw_error": math.pi}, "faces backwards"),
        ({"yaw_error": 0.5}, "turned"),
        ({"stamp_error": -0.8}, "clock"),
    ],
)
def test_a_mistake_in_the_set_up_is_named(lidar, cause):
    world = scenario(lidar=lidar, waypoints=((5, 1.5), (5, 4.2), (1.5, 4.2)))
    trace, localizer = drive(world, 16)
    assert cause in said(localizer) and seconds_misled(trace) < 2


def test_a_lidar_on_another_clock_is_de_skewed_by_the_motion_that_it_saw():
    route = (5, 1.5), (5, 4.2), (1.5, 4.2), (1.5, 1.5)
    world = scenario(lidar={"stamp_error": -0.8}, waypoints=route, robot=RobotSpec(turn_rate=2))
    trace, localizer = drive(world, 28)
    assert localizer.lidar_stamp_error(0) == pytest.approx(-0.8, abs=0.015)
    # The pose lies between the two clocks, and its covariance reaches round each corner to both.
    assert not seconds_misled(trace)


@pytest.mark.parametrize(
    ("lidar", "cause"),
    [
        ({"stamp_error": 0.8}, "clock"),
        ({"stamp_error": 1.5}, "clock"),
        ({"yaw_error": 0.5}, "turned"),
    ],
)
def test_a_mistake_does_not_mislead_while_it_passes_for_slip_or_a_rough_start(lidar, cause):
    route = {"waypoints": ((6, 1.5), (6, 4.2)), "wheel_spins": (WheelSpin(0, 3, speed=0),)}
    trace, localizer = drive(scenario(lidar=lidar, **route), 17)
    assert cause in said(localizer) and seconds_misled(trace) < 1.5


def test_spinning_wheels_are_named_and_do_not_move_the_pose():
    trace, localizer = drive(scenario(wheel_spins=(WheelSpin(5, 6, speed=0.2),)), 12)
    assert "the wheels slip" in said(localizer) and trace.errors.max() < 0.15


def test_a_grid_far_from_the_origin_is_as_good():
    east, north = 4e5, 5e6
    grid = dataclasses.replace(FLAT, origin=(east, north, 0.0))
    route = {"start": Pose(east + 1.5, north + 1.5, 0), "waypoints": ((east + 9, north + 2),)}
    trace, _ = drive(scenario(grid, **route), 3, from_truth=False)
    assert len(trace.errors) > 20 and trace.errors.max() < 0.03
