"""Simulated faults of real robots: each is named, and the pose is right or says that it is not."""

import math
import re
from typing import NamedTuple

import numpy as np
import pytest
from core.world import Drive, error, miss, nees, scenario, sighting

from ekf_localization import Detection, Landmark, LandmarkMap, Localizer
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario import BlockedPath, WheelSpin
from ekf_localization.sim.simulation import Simulation

CAMERA = {"kind": "camera"}
ALONE = {"count": 0}
PAUSE = WheelSpin(0, 1)  # a robot is switched on before it is driven


class Outcome(NamedTuple):
    misled: float  # seconds
    answered: float
    median: float
    warnings: str


def drive(name, seconds=25, *, known=True, wheel_spins=(), **changes):
    plan = scenario(name, wheel_spins=(PAUSE, *wheel_spins), **changes)
    localizer, notices = Localizer(plan.map), []
    localizer.reporter.notice_listeners.append(notices.append)
    if known:
        localizer.set_pose(plan.start)
    rows = list(feed(localizer, Simulation(plan, 1, physics_step=0.05).run(seconds)))
    usable = [(got, event.truth) for event, got in rows if got and got.status != "lost"]
    misled = sum(
        (miss(got, truth) > 0.25 or abs(error(got.pose, truth)[2]) > 0.1)
        and nees(got, truth) > 16.27
        for got, truth in usable
    )
    return Outcome(
        misled * seconds / len(rows),
        len(usable) / len(rows),
        np.median([miss(*each) for each in usable] or [math.inf]),
        "\n".join(each.text for each in notices if each.is_warning),
    )


def figure(pattern, outcome):
    return float(re.search(pattern, outcome.warnings)[1])


def assert_followed(outcome, within):
    assert outcome.misled <= 2 and outcome.answered > 0.85 and outcome.median < within


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("room", {}),
        ("room", {"sensor": {"ids": False, "false_detections": 1}}),
        ("room", {"sensor": CAMERA | {"range_error": 0.04, "stamp_error": 0.15}}),
        ("ceiling", {"sensor": {"pitch_error": 0}}),
    ],
)
def test_a_sound_robot_is_accused_of_nothing(name, changes, known):
    outcome = drive(name, 40, known=known, **changes)
    assert_followed(outcome, 0.06)
    assert not outcome.warnings


@pytest.mark.parametrize(
    ("name", "spin"),
    [
        ("room", WheelSpin(8, 10, speed=0.1)),
        ("room", WheelSpin(15, 5, speed=0.5)),
        ("room", WheelSpin(8, 8, turn_rate=0.4)),
        ("radio", WheelSpin(15, 8, speed=0.15)),
    ],
)
def test_wheels_that_spin_are_named_and_not_followed(name, spin):
    outcome = drive(name, wheel_spins=(spin,))
    assert_followed(outcome, 0.1)
    assert re.fullmatch("the wheels slip: [^\n]*", outcome.warnings)


@pytest.mark.parametrize(("scale", "is_learnt"), [(0.6, True), (1.2, True), (3.0, False)])
def test_a_wrong_tag_size_is_named_with_its_factor(scale, is_learnt):
    outcome = drive("room", 12, sensor=CAMERA | {"range_error": scale - 1})
    assert figure(r"tag size that it was given by ([\d.]+)", outcome) == pytest.approx(scale, 0.05)
    assert outcome.misled <= 2 and (outcome.answered > 0.85) == is_learnt


@pytest.mark.parametrize(
    ("sensor", "says"),
    [
        (CAMERA | {"optical_axes": True}, "optical axes"),
        (CAMERA | {"roll_error": math.pi}, "upside down"),
        ({"yaw_error": math.pi}, "faces backwards"),
        ({"yaw_error": -math.pi / 2}, r"turned about (85|90|95)° to the right"),
        ({"stamp_error": -1.8}, r"1\.[789] s behind"),
    ],
)
def test_a_mistake_that_cannot_be_modelled_is_named_and_the_pose_given_up(sensor, says):
    outcome = drive("room", 15, sensor=sensor)
    assert re.search(says, outcome.warnings) and outcome.warnings.count("left out") == 1
    assert outcome.misled <= 2 and outcome.answered < 0.3


def test_a_mount_that_is_turned_a_little_is_named_and_allowed_for():
    outcome = drive("room", sensor={"yaw_error": 0.5})
    assert figure(r"turned about (\d+)° to the left", outcome) == pytest.approx(29, abs=7)
    # No test can show it while the robot still stands.
    assert outcome.misled <= 2 + PAUSE.duration and outcome.answered > 0.85


@pytest.mark.parametrize(
    ("seconds", "says"),
    [(0.8, r"(?:about|stamp_error to) ([\d.]+)(?: s ahead|\.)"), (-0.8, r"([\d.]+) s behind")],
)
def test_a_clock_that_is_off_is_named_with_its_sign(seconds, says):
    outcome = drive("room", sensor={"stamp_error": seconds})
    assert figure(says, outcome) == pytest.approx(0.8, abs=0.21)
    assert outcome.misled <= 2


@pytest.mark.parametrize(
    ("lidar", "says"),
    [({"yaw_error": math.pi}, "faces backwards"), ({"stamp_error": -0.8}, r"0\.[789] s behind")],
)
def test_a_lidars_mistakes_are_named_too(lidar, says):
    outcome = drive("hall", 18, lidar=lidar | {"beams": 360}, people=ALONE)
    assert re.search(f"the lidar.*{says}", outcome.warnings) and outcome.misled <= 2


@pytest.mark.parametrize(
    ("key", "says"), [("pitch_error", r"([\d.]+)° forward"), ("yaw_error", r"([\d.]+)° to the")]
)
def test_a_ceiling_camera_that_leans_is_allowed_for_and_named(key, says):
    outcome = drive("ceiling", 30, sensor={"pitch_error": 0} | {key: 0.07})
    assert_followed(outcome, 0.1)
    assert figure(says, outcome) == pytest.approx(4, abs=1)


def test_a_turn_on_the_spot_above_a_code_on_the_floor():
    corners = ((1.5, 1.5), (2.5, 1.5), (2.5, 2.5), (1.5, 2.5))
    codes = LandmarkMap(Landmark(x, y, n, z=0.0) for n, (x, y) in enumerate(corners))
    down = CAMERA | {"x": 0, "pitch": math.pi / 2, "min_range": 0.05, "field_of_view": 1.4}
    sensor = down | {"range_sigma": 0.003, "false_detections": 0}
    assert_followed(drive("room", map=codes, waypoints=corners, sensor=sensor), 0.05)


def test_a_radio_that_reads_long_and_has_a_blocked_path():
    blocked = (BlockedPath(time=10, duration=10, id=2, excess=1.2),)
    assert_followed(drive("radio", 40, sensor={"range_offset": 0.5}, blocked_paths=blocked), 0.06)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("clutter", [5, 20, 200])
def test_points_without_ids_do_not_drown_those_with(clutter, known):
    assert_followed(drive("room", 10, known=known, sensor={"clutter": clutter}), 0.05)


def test_a_robot_that_sticks_where_it_sees_nothing_owns_up_once_a_tag_is_due():
    robot = Drive(LandmarkMap([Landmark(3.0, 0.5, 0), Landmark(6.2, 0.8, 1)]))
    robot.run(50, 0.5, which=[0])
    stuck_at = robot.truth
    for _ in range(40):
        robot.step(0.4)
    assert miss(robot.estimate, stuck_at) > 1.5 and nees(robot.estimate, stuck_at) < 5


def test_where_no_landmark_is_due_the_odometry_is_believed():
    robot = Drive(LandmarkMap([Landmark(3.0, 0.5, 0), Landmark(40.0, 0.8, 1)]))
    robot.run(50, 0.5, which=[0])
    for _ in range(40):
        robot.step(0.4)
    assert robot.estimate.covariance[0, 0] < 0.2**2


def test_a_steady_speed_teaches_nothing_of_the_clock():
    posts = LandmarkMap(Landmark(3.0 * n, 2.0 * (-1) ** n, n) for n in range(40))
    robot, chance = Drive(posts, known=False), np.random.default_rng(0)
    for _ in range(1000):
        robot.step(1.0)
        robot.report(
            [
                Detection(
                    chance.normal(each.range, 0.1), chance.normal(each.bearing, 0.03), each.id
                )
                for each in robot.sightings()
                if each.range < 6
            ]
        )
    (clock,) = (each for each in robot.localizer.learnt if each.name.endswith("stamp_error"))
    assert abs(clock.value) < 0.03 and clock.sigma > 0.13


def test_a_lone_point_that_drifts_off_its_post_takes_the_covariance_with_it():
    robot = Drive(LandmarkMap([Landmark(8.0, 1.0)]))
    for step in range(300):
        robot.step(0.1)
        robot.report([sighting(Landmark(8.0 + 0.002 * step, 1.0), robot.truth)])
    assert robot.miss > 0.3 and nees(robot.estimate, robot.truth) < 16.27


def test_a_mistake_that_a_straight_drive_cannot_settle_still_gets_a_warning():
    posts = LandmarkMap(Landmark(4.0 * n, 0.5 * (-1) ** n, n) for n in range(8))
    robot = Drive(posts)
    for _ in range(250):
        robot.step(0.5)
        seen = robot.sightings(mount=(0, 0, math.pi / 2))
        robot.report([min(seen, key=lambda each: each.range)])
    (warning,) = (each.text for each in robot.notices if "left out" in each.text)
    assert "a drive with a turn would show why" in warning and robot.estimate.status == "lost"
