import dataclasses
import math

import numpy as np
import pytest
from pytest import approx

from ekf_localization.core.geometry import Pose, between, compose
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.sim.events import DetectionEvent, OdometryEvent, ScanEvent, WheelEvent
from ekf_localization.sim.scenario import (
    Dropout,
    EncoderSpec,
    Kidnapping,
    OdometrySpec,
    RobotSpec,
    Scenario,
    SensorSpec,
)
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import DEFAULT_START, SECOND, Simulation

GRIP = RobotSpec(wheel_slip=0, side_slip=0)
EXACT = SensorSpec(x=0, range_sigma=0, bearing_sigma=0, miss_probability=0, false_detections=0)
TOUR = Scenario(LandmarkMap(), ((3, 0), (3, 2), (0, 2)), robot=GRIP, encoders=EncoderSpec(20))


def events(scenario, kind, seconds, seed=0):
    return [each for each in Simulation(scenario, seed).run(seconds) if isinstance(each, kind)]


def text(run):
    return [repr(vars(x.scan)) if isinstance(x, ScanEvent) else repr(x) for x in run]


@pytest.mark.parametrize("name", ["room", "hall"])
def test_a_seed_gives_one_run_however_it_is_stepped_and_in_order_of_arrival(name):
    scenario = load_scenario(name)
    whole, stepped = list(Simulation(scenario, 1).run(1)), Simulation(scenario, 1)
    parts = [x for n in range(1, 41) for x in stepped.until(DEFAULT_START + n * SECOND // 40)]
    assert text(whole) == text(parts) != text(Simulation(scenario, 2).run(1))
    assert [each.arrival for each in whole] == sorted(each.arrival for each in whole)


def test_with_no_slip_the_odometry_is_the_truth_from_wherever_it_starts():
    start = Pose(1, -1, 0.5)
    run = events(dataclasses.replace(TOUR, start=start), OdometryEvent, 25)
    assert compose(start, run[-1].pose) == approx(run[-1].truth)
    for waypoint in TOUR.waypoints:
        assert min(math.dist(each.truth[:2], waypoint) for each in run) < 0.35
    assert max(each.speed for each in run) == approx(GRIP.speed)


def test_systematic_errors_have_the_documented_sign():
    errors = OdometrySpec(distance_error=0.1, turn_per_metre=0.01)
    last = events(Scenario(LandmarkMap(), ((9, 0),), robot=GRIP, odometry=errors), OdometryEvent, 5)
    _, _, pose, _, _, truth = last[-1]
    assert (pose.x / truth.x, pose.yaw / truth.x) == approx((1.1, 0.01), rel=1e-3)


def test_a_command_takes_over_and_lapses():
    simulation = Simulation(TOUR)
    simulation.command(-0.3, 0)
    last = [each for each in simulation.run(2) if isinstance(each, OdometryEvent)][-1]
    assert last.truth.x == approx(-0.15, abs=0.02) and last.speed == 0


def test_the_wheels_do_not_notice_a_kidnapping():
    scenario = Scenario(LandmarkMap(), kidnappings=(Kidnapping(0.52, Pose(4, 5, 1)),))
    last = events(scenario, OdometryEvent, 1)[-1]
    assert last.pose == (0, 0, 0) and last.truth == (4, 5, 1)


def test_the_sensor_sees_what_is_in_range_in_view_and_not_behind_a_wall():
    places = {1: (2.02, 1), 2: (3, 1), 3: (3, -1), 4: (-1, 0), 5: (6, -1)}
    world = LandmarkMap(
        (Landmark(*place, name) for name, place in places.items()), walls=[Wall((2, 0), (2, 3))]
    )
    view = events(Scenario(world, sensor=EXACT), DetectionEvent, 1)[0]
    seen = {int(each.id): (each.range, each.bearing) for each in view.detections}
    assert seen.keys() == {1, 3} and seen[3] == approx((math.hypot(3, 1), math.atan2(-1, 3)))
    assert view.arrival - view.stamp == EXACT.latency * SECOND


def test_the_sensor_has_the_noise_misses_and_clutter_asked_for():
    sensor = SensorSpec(rate=1000, x=0, miss_probability=0.3, false_detections=0.5)
    views = events(Scenario(LandmarkMap([Landmark(2, 0)]), sensor=sensor), DetectionEvent, 2)
    every = np.array([(x.range - 2, x.bearing) for view in views for x in view.detections])
    true = every[(np.abs(every) < (0.12, 0.06)).all(axis=1)]
    assert np.array([len(true), len(every)]) / len(views) == approx([0.7, 1.2], abs=0.06)
    assert true.std(axis=0) == approx([sensor.range_sigma, sensor.bearing_sigma], rel=0.1)


def test_the_encoders_count_whole_ticks_of_what_the_odometry_reads():
    scenario = dataclasses.replace(TOUR, encoders=EncoderSpec(20, 0.05, 100))
    wheels, odometry = (events(scenario, kind, 9)[-1] for kind in (WheelEvent, OdometryEvent))
    tick = math.tau / 100
    assert wheels.left / tick == approx(round(wheels.left / tick)) and wheels.left > 50
    assert (wheels.right - wheels.left) * 0.05 / GRIP.track == approx(odometry.pose.yaw, abs=0.01)


def test_a_restart_zeroes_the_odometry_and_the_encoders_but_not_the_robot():
    scenario = dataclasses.replace(TOUR, odometry_restarts=(3.02,))
    before, after = events(scenario, OdometryEvent, 3.05)[-2:]
    assert before.pose.x > 1 and after.pose.x == approx(0.015) and after.speed == approx(0.5)
    assert between(before.truth, after.truth).x == approx(0.025)
    assert 0 < events(scenario, WheelEvent, 3.05)[-1].left < 0.2


@pytest.mark.parametrize(
    ("source", "kinds"),
    [("sensor", DetectionEvent), ("lidar", ScanEvent), ("odometry", (OdometryEvent, WheelEvent))],
)
def test_a_dropout_takes_away_its_own_events_only(source, kinds):
    scenario = dataclasses.replace(load_scenario("hall"), sensor=SensorSpec())
    whole = list(Simulation(scenario).run(1))
    faulty = dataclasses.replace(scenario, dropouts=(Dropout(0.25, 0.5, source),))
    kept = [x for x in whole if not (isinstance(x, kinds) and 100.25e9 <= x.stamp < 100.75e9)]
    assert text(Simulation(faulty).run(1)) == text(kept) and len(kept) < len(whole)
