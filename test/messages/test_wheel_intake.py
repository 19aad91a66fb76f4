import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from messages import samples as s
from pytest import approx

from ekf_localization.core.geometry import Pose, arc_end, compose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.messages.odometry.wheel_names import side_of
from ekf_localization.messages.pipeline import Pipeline

WHEELS = {"motion_model": "wheels", "wheel_radius": 0.1, "wheel_separation": 0.5}
NAMES = ["wheel_left_joint", "wheel_right_joint"]
RATES = np.array([4.0, 6.0])  # 0.5 m/s and 0.4 rad/s
TIMES = np.arange(81) / 20


def send(rig, seconds, position=(), velocity=(), names=NAMES):
    fields = {"name": names, "position": position, "velocity": velocity}
    fields["header"] = s.header(100 + seconds, "")
    return rig.pipeline.on_joint_states(s.message("sensor_msgs/msg/JointState", fields))


def after(seconds):
    return arc_end(0.5 * seconds, 0, 0.4 * seconds)


@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("wheel_left_joint", "left"),
        ("r1/front_right_wheel", "right"),
        ("drivewhl_l_joint", "left"),
        ("RearRightWheel", "right"),
        ("left_motor", "left"),
        ("wheel_fr_joint", "right"),
        ("left_finger_joint", None),
        ("wheel_drop_left_joint", None),
        ("left_caster_wheel", None),
        ("left_wheel_steering", None),
        ("wheel", None),
    ],
)
def test_wheels_are_told_by_name(name, side):
    assert side_of(name, Settings()) == side


@pytest.mark.parametrize(
    "shown",
    [
        lambda angles: angles + 1e4,
        lambda angles: angles % math.tau,
        lambda angles: (angles + math.pi) % math.tau - math.pi,
        lambda angles: (angles + 5 * math.pi) % (8 * math.pi) - 4 * math.pi,
    ],
)
def test_positions_give_the_arc_however_they_wrap(shown):
    rig = s.Rig(WHEELS)
    estimates = [send(rig, each, shown(RATES * each)) for each in TIMES]
    assert all(estimates) and estimates[-1].pose == approx(after(4)) and not rig.counts


@pytest.mark.parametrize("bunched", [1, 2, 12])
@pytest.mark.parametrize("squeeze", [1e-4, 0.1])
@pytest.mark.parametrize("modulus", [math.inf, math.tau])
def test_bunched_stamps_add_no_turns_of_the_wheel(bunched, squeeze, modulus):
    """A driver that stamps on arrival gives a held-up message nearly the next one's stamp."""
    rig, stamps = s.Rig(WHEELS), TIMES.copy()
    stamps[bunched - 1] = TIMES[bunched] - squeeze / 20
    for stamp, seconds in zip(stamps, TIMES, strict=True):
        estimate = send(rig, stamp, 4 * RATES * seconds % modulus)
    assert estimate.pose == approx(compose(after(8), after(8))) and not rig.counts


def test_a_robot_that_is_already_fast_is_followed_from_its_first_messages():
    rig = s.Rig(WHEELS)
    estimates = [send(rig, each, [1e3 + 80 * each] * 2) for each in TIMES]
    assert estimates[-1].pose == approx((32, 0, 0)) and not rig.counts


@pytest.mark.parametrize("position", [(), (math.nan, math.nan), (0, 0)])
def test_velocities_serve_where_there_are_no_positions(position):
    rig = s.Rig(WHEELS)
    assert [send(rig, each, position, RATES) for each in TIMES][-1].pose == approx(after(4))


def test_other_publishers_are_passed_over_and_each_wheel_may_have_its_own():
    rig = s.Rig(WHEELS)
    for each in TIMES:
        assert send(rig, each - 30, [1.0], names=["left_elbow"]) is None
        assert send(rig, each, [RATES[0] * each], names=NAMES[:1]) is None
        estimate = send(rig, each, [RATES[1] * each], names=NAMES[1:])
    assert estimate.pose == approx(after(4)) and not rig.counts


def test_named_joints_replace_the_guess_and_a_side_is_averaged():
    rig = s.Rig(WHEELS | {"left_wheel_names": ["a", "b"]})
    for each in TIMES:
        estimate = send(rig, each, np.array([3, 5, -9, 6]) * each, names=["a", "b", *NAMES])
    assert estimate.pose == approx(after(4))


def test_with_no_wheels_the_joints_and_the_parameter_are_named():
    rig = s.Rig(WHEELS)
    assert send(rig, 0, [0, 0], names=["m1", NAMES[0]]) is None
    assert "(m1, wheel_left_joint); set right_wheel_names" in rig.pipeline.wheels.odometry.missing


@pytest.mark.parametrize(("silence", "offset"), [(0, 0), (0.4, 0), (0, -3000)])
def test_a_count_that_restarts_or_overflows_does_not_move_the_robot(silence, offset):
    rig = s.Rig(WHEELS)
    for each in TIMES[(TIMES < 3) | (3 + silence <= TIMES)]:
        angles = RATES * each if each < 3 else RATES * (each - 3 - silence) + offset
        estimate = send(rig, each, angles)
    assert estimate.pose == approx(after(4)) and "the map pose holds" in rig.warnings


def test_a_count_that_restarts_widens_the_pose_once():
    rig = s.Rig(WHEELS)
    variances = [
        send(rig, each, RATES * (each if each < 3 else each - 3)).covariance[2, 2] for each in TIMES
    ]
    assert list(TIMES[1:][np.diff(variances) > 0.1**2]) == [3]


def test_a_stale_or_broken_message_costs_no_travel():
    rig = s.Rig(WHEELS)
    for each in TIMES:
        estimate = send(rig, each, RATES * each)
        if each == 2:
            assert send(rig, 1.5, RATES * 1.5) is send(rig, 2.01, [8.04, math.inf]) is None
    assert estimate.pose == approx(after(4), abs=1e-4)
    assert rig.counts == {"odometry_out_of_order": 1, "odometry_invalid": 1}


def test_a_recording_that_loops_starts_afresh():
    rig = s.Rig(WHEELS)
    estimates = [send(rig, each, RATES * each) for each in (*TIMES, *TIMES)]
    assert estimates[-1].pose == approx(after(4)) and rig.counts == {"time_jump": 1}


@pytest.mark.parametrize("sources", [{"topic"}, {"tf"}, {"topic", "tf"}])
def test_map_to_odom_meets_the_robots_own_odometry(sources):
    rig = s.Rig(WHEELS)

    def own(seconds):
        return compose(Pose(7, -3, 2), arc_end(0.55 * seconds, 0, 0.35 * seconds))

    assert rig.pipeline.map_from_odom(send(rig, 0, [0, 0])) is None
    for each in TIMES[1:]:
        x, y, yaw = own(each - 0.02)
        if "topic" in sources:
            assert rig.drive(99.98 + each, x + len(sources) - 1, y, yaw) is None
        if "tf" in sources:
            rig.transform(s.link(99.98 + each, "odom", "base_footprint", x=x, y=y, yaw=yaw))
        estimate = send(rig, each, RATES * each)
    assert compose(rig.pipeline.map_from_odom(estimate), own(4)) == approx(after(4), abs=0.002)


def test_odometry_that_we_publish_ends_at_the_robots_root():
    rig = s.Rig(WHEELS | {"publish_odom_tf": True})
    rig.mount("base_footprint", "base_link", z=0.1)
    assert rig.pipeline.map_from_odom(send(rig, 0, [0, 0])) == (0, 0, 0)
    assert (rig.pipeline.frames.odom, rig.pipeline.frames.base) == ("odom", "base_footprint")


def test_publish_odom_tf_warns_without_the_wheels_model():
    localizer, notices = Localizer(s.MAP, {"publish_odom_tf": True}), []
    localizer.reporter.notice_listeners.append(notices.append)
    Pipeline(localizer)
    assert "needs motion_model wheels" in notices[0].text


VALUES = st.lists(st.floats() | st.floats(-10, 10), min_size=1, max_size=3)
JOINTS = st.just(NAMES) | st.lists(st.sampled_from(NAMES) | st.text(max_size=5), max_size=3)


@settings(max_examples=150, deadline=None)
@given(st.lists(st.tuples(st.floats(-100, 1e9) | st.floats(0, 2), VALUES, VALUES, JOINTS)))
def test_no_joint_states_raise_or_spoil_the_estimate(messages):
    rig = s.Rig(WHEELS)
    send(rig, 0, [0, 0])
    for each in messages:
        send(rig, *each)
    estimate = rig.localizer.estimate
    assert np.isfinite(estimate.pose).all() and np.isfinite(estimate.covariance).all()
