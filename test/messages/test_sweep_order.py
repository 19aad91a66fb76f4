"""The order of a lidar's beams is learnt from its scans, whatever else is wrong with the robot."""

import dataclasses
import math

import numpy as np
import pytest
from pytest import approx
from support.scene import ROOM, SECOND, scan_from, start_at

from ekf_localization.core.geometry import ORIGIN, Pose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.scan.sweep import order
from ekf_localization.scan.sweep.alignment import align
from ekf_localization.scan.sweep.order import SweepOrder, SweepOrderTest
from ekf_localization.scan.sweep.outline import outline_of
from ekf_localization.sim.events import ScanEvent
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario import LidarSpec, PeopleSpec, RobotSpec, Scenario, SensorSpec
from ekf_localization.sim.simulation import Simulation

BEAMS, PERIOD = 360, 0.1
TICK = PERIOD / BEAMS
DRIVERS = {
    SweepOrder.AS_LISTED: {"sweeps": True},
    SweepOrder.REVERSED: {"sweeps": True, "clockwise": True},
    SweepOrder.INSTANT: {"sweeps": False},
}


def weaving(seconds):
    """Turns left and right at 1 rad/s, every 1.6 s, while it creeps along."""
    phase = math.tau * seconds / 1.6
    return Pose(0.1 * seconds, 0.0, math.sin(phase) * 1.6 / math.tau)


def swept(seconds, truth=SweepOrder.AS_LISTED, path=weaving, **lidar):
    moments = [(each, path(seconds + each)) for each in np.linspace(0, PERIOD, 5)]
    scan = scan_from(*moments, beams=BEAMS, **DRIVERS[truth] | lidar)
    return dataclasses.replace(scan, time_increment=TICK)


def verdict(truth, odometry=weaving, seconds=8, **lidar):
    test = SweepOrderTest()
    for time in np.arange(0, seconds, PERIOD):
        velocity = (np.array(odometry(time + PERIOD)) - odometry(time)) / PERIOD
        scan = swept(time, truth, **lidar)
        test.add(round(time * SECOND), dataclasses.replace(scan, velocity=tuple(velocity)))
    return test.verdict


@pytest.mark.parametrize("truth", SweepOrder)
def test_two_scans_give_the_pace_and_the_motion_between_them(truth):
    still = swept(0, truth, lambda _: ORIGIN)
    turning = swept(0, truth, lambda time: Pose(0.3, 0.1, 0.2 + 1.5 * (time - PERIOD / 2)))
    velocities = (0, 0, 0), (0, 0, 1.5)
    found = align(outline_of(still), outline_of(turning), Pose(0.25, 0.15, 0.15), velocities)
    assert found.pace == approx(truth.value, abs=0.02) and found.pace_sigma < 0.02
    assert found.motion == approx((0.3, 0.1, 0.125 if truth.value == 0 else 0.2), abs=0.003)


@pytest.mark.parametrize("truth", SweepOrder)
@pytest.mark.parametrize(
    "lidar", [{"range_sigma": 0.02}, {"yaw_error": math.pi}, {"upside_down": True}]
)
def test_each_order_is_found_through_noise_and_any_mount(truth, lidar):
    assert verdict(truth, **lidar) is truth


@pytest.mark.parametrize(
    "fault",
    [
        {"odometry": lambda time: weaving(time + 0.8)},  # each turn seems the opposite one
        {"odometry": lambda time: weaving(time - 0.4)},
        {"odometry": lambda time: 5 * np.array(weaving(time))},
        {"path": lambda _: ORIGIN},  # the wheels spin
        {"mirrored": True},
    ],
)
def test_odometry_that_the_scans_belie_gives_no_false_verdict(fault):
    assert verdict(SweepOrder.AS_LISTED, seconds=16, **fault) in (None, SweepOrder.AS_LISTED)


@pytest.mark.parametrize(("world", "most"), [(ROOM, 6), (LandmarkMap(), 8)])
def test_the_work_stops_with_a_verdict_and_thins_out_with_nothing_in_view(monkeypatch, world, most):
    runs, vote = [], order._vote
    monkeypatch.setattr(order, "_vote", lambda run: runs.append(run) or vote(run))
    verdict(SweepOrder.AS_LISTED, seconds=20, world=world)  # with 25 changes of turn
    assert 0 < len(runs) <= most


@pytest.mark.parametrize(
    ("truth", "cause"),
    [
        (SweepOrder.AS_LISTED, None),
        (SweepOrder.REVERSED, "spins clockwise"),
        (SweepOrder.INSTANT, "time_increment to 0"),
    ],
)
def test_a_wrong_order_is_named_once_and_the_pose_is_then_as_good_as_with_a_right_one(truth, cause):
    scenario = Scenario(
        ROOM,
        waypoints=((2.0, 0.0), (2.0, 1.5), (0.0, 1.5), (0.0, 0.0)),
        robot=RobotSpec(speed=0.8, turn_rate=2),
        sensor=SensorSpec(rate=0),
        lidar=LidarSpec(rate=5, beams=BEAMS, **DRIVERS[truth]),
        people=PeopleSpec(count=2),
    )
    events = [
        each._replace(scan=dataclasses.replace(each.scan, time_increment=0.2 / BEAMS))
        if isinstance(each, ScanEvent)
        else each
        for each in Simulation(scenario).run(30)
    ]
    localizer, notices = Localizer(ROOM, start_at()), []
    localizer.reporter.notice_listeners.append(notices.append)
    errors = [
        math.dist(event.truth[:2], estimate.pose[:2]) for event, estimate in feed(localizer, events)
    ]
    told = [each for each in notices if each.key == "sweep_order"]
    assert [each.is_warning and cause in each.text for each in told] == ([True] if cause else [])
    assert np.median(errors[-200:]) < 0.012
