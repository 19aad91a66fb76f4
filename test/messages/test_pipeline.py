import math
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from messages import samples as s
from pytest import approx

from ekf_localization.messages.adapters.registry import ADAPTERS
from ekf_localization.messages.tf.transform import Transform


def set_pose(rig, frame="map", position=(0, 0), turn=(0, 0, 0, 1), covariance=None):
    pose = {"position": s.xyz(position), "orientation": s.xyz(turn)}
    fields = {"header": s.header(0, frame), "pose": {"pose": pose, "covariance": covariance}}
    return rig.pipeline.on_initial_pose(s.message(s.INITIAL_POSE, fields))


def test_a_recording_played_twice_gives_the_same_poses_and_one_log_line():
    rig = s.Rig()

    def play(head_turn):
        poses = {}
        for step in range(151):
            seconds, x = 100 + step / 5, math.sin(step / 30)
            rig.transform(s.link(seconds, "base_link", "head", yaw=head_turn))
            if estimate := rig.drive(seconds, 1.02 * x):
                poses[step] = estimate.pose
            if step > 2:
                rig.see(seconds, "head", s.seen_from(x, 0, head_turn))
        return poses

    # A transform left over from the first pass would point the head the wrong way.
    first, second = play(0.0), play(1.0)
    assert len(second) >= 150
    assert np.array([first[step] for step in second]) == approx(
        np.array(list(second.values())), abs=1e-3
    )
    assert [each.key for each in rig.notices].count("time_jump") == 1
    assert set(rig.counts) == {"accepted", "skipped", "time_jump"}


@pytest.mark.parametrize("unused", [0.0, sys.float_info.max])
def test_uncertainty_grows_with_motion_only_whatever_the_odometry_claims(unused):
    rig, covariance = s.Rig(), np.diag([0, 0, unused, unused, unused, 0])
    xs = [0, 0, 0, 0.1, 0.2]
    spreads = [rig.drive(10 + n, x, covariance=covariance).covariance for n, x in enumerate(xs)]
    sizes = [np.trace(each) for each in spreads]
    assert sizes[0] == approx(sizes[2]) and sizes[2] < sizes[3] < sizes[4] < 1


def test_only_the_bad_items_go():
    rig = s.Rig()
    rig.drive(10)
    assert rig.drive(10.1, 1e256) is None and rig.drive(10.15, math.nan) is None
    rows = [(math.nan, 0.1, 1), (2.236, 0.4636, 0), (0, 0.2, 2), (-1, 0.3, 3), (1, math.inf, 3)]
    layout = [("range", "f8"), ("bearing", "f8"), ("id", "i4")]
    rig.send(s.CLOUD, s.cloud(10.2, "base_link", layout, rows))
    assert rig.drive(10.2).pose == approx((0, 0, 0), abs=1e-3)
    assert rig.counts == {"odometry_invalid": 2, "invalid": 4, "accepted": 1}


def test_an_initial_pose_with_no_stamp_and_three_digits_applies_now():
    rig = s.Rig()
    rig.drive(10)
    assert set_pose(rig, position=(1, 2), turn=(0, 0, 0.383, 0.924))
    assert rig.drive(10.1).pose == approx((1, 2, math.pi / 4), abs=1e-3)


def test_an_initial_poses_covariance_is_read_from_the_planar_axes():
    rig = s.Rig()
    assert set_pose(rig, covariance=np.diag([0.1, 0.2, 9, 9, 9, 0.3]))
    assert rig.drive(10).covariance == approx(np.diag([0.1, 0.2, 0.3]), abs=1e-3)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"turn": (0, 0, 0, 0)}, "not a rotation"),
        ({"frame": "odom"}, "in frame 'odom'"),
        ({"position": (math.nan, 0)}, "not finite"),
        ({"covariance": [math.nan] * 36}, "covariance"),
    ],
)
def test_a_bad_initial_pose_is_refused_with_its_reason_and_the_state_kept(fault, reason):
    rig = s.Rig()
    before = rig.drive(10)
    assert not set_pose(rig, **{"position": (5, 5), **fault})
    assert reason in rig.warnings and rig.localizer.estimate == before


def test_odometry_of_another_frame_is_moved_to_the_base_in_three_dimensions():
    rig = s.Rig({"base_frame_id": "base_link"})
    rig.mount("base_link", "tracker", x=1, y=0.5, roll=math.pi)
    for seconds, place, yaw in (10, (1, 0.5), 0), (11, (-0.5, 1), math.pi / 2):
        fields = {
            "header": s.header(seconds, "odom"),
            "child_frame_id": "tracker",
            "pose": {"pose": s.pose(*place, roll=math.pi, yaw=yaw)},
        }
        estimate = rig.pipeline.on_odometry(s.message(s.ODOMETRY, fields))
    assert estimate.pose == approx((0, 0, math.pi / 2), abs=1e-9)


@pytest.mark.parametrize("angles", [(0, 0, 0), (0, 0, 2.0), (math.pi, 0, 0), (-1.6, 0.3, -1.5)])
def test_the_twist_of_another_frame_is_moved_to_the_base(angles):
    rig = s.Rig({"base_frame_id": "base_link", "motion_model": "velocity"})
    mount = Transform.from_euler(0.4, 0.3, 0.8, *angles)
    link = s.link(0, "base_link", "tracker")
    link["transform"] = {"translation": s.xyz(mount.translation), "rotation": s.xyz(mount.rotation)}
    rig.transform(link, is_static=True)
    # Round a circle of radius 2 m at 1 m/s, where the tracker's own velocity is v + ω × r.
    linear, angular = map(mount.inverse().rotate, [(1 - 0.5 * 0.3, 0.5 * 0.4, 0), (0, 0, 0.5)])
    for yaw in np.linspace(0, 1, 21).tolist():
        base = 2 * math.sin(yaw), 2 - 2 * math.cos(yaw)
        place, turn = Transform.from_euler(*base, 0, 0, 0, yaw).then(mount)
        fields = {
            "header": s.header(10 + 2 * yaw, "odom"),
            "child_frame_id": "tracker",
            "pose": {"pose": {"position": s.xyz(place), "orientation": s.xyz(turn)}},
            "twist": {"twist": {"linear": s.xyz(linear), "angular": s.xyz(angular)}},
        }
        estimate = rig.pipeline.on_odometry(s.message(s.ODOMETRY, fields))
    assert estimate.pose == approx((*base, 1), abs=1e-6)


def test_a_bad_transform_costs_only_itself():
    rig = s.Rig()
    rig.drive(10)
    bad = s.link(10, "base_link", "a", x=math.inf), s.link(10, "b", "b"), s.link(10, "", "c")
    rig.transform(*bad, s.link(10, "base_link", "laser", x=1))
    rig.see(10, "laser", [(0, 1, 1, 0)])
    assert rig.counts == {"malformed_message": 3, "accepted": 1}


wild = st.one_of(st.floats(-4, 4), st.floats(), st.sampled_from([0.0, 1e-300, 1e7, -1.7e308]))
frames = st.sampled_from(["base_link"] * 4 + ["base_footprint", "a", "/b", "odom", "map", ""])
lags = st.sampled_from([0.0, 0.0, 0.05, 0.3, -0.1, 5.0, -60.0, 999.0, -1e9])
triples = st.tuples(wild, wild, wild)
quaternions = st.one_of(st.just((0, 0, 0, 1)), st.tuples(wild, wild, wild, wild))
small = st.floats(-0.3, 0.3)
events = st.one_of(
    st.tuples(st.just("drive"), small, small),
    st.tuples(st.just("look"), lags, st.sampled_from(list(ADAPTERS)), small),
    st.tuples(st.just("odometry"), lags, frames, triples, quaternions, wild),
    st.tuples(st.just("points"), lags, frames, st.sampled_from(list(ADAPTERS)), st.lists(triples)),
    st.tuples(st.just("bytes"), st.binary(max_size=96), st.integers(0, 40), st.booleans()),
    st.tuples(st.just("link"), lags, frames, frames | st.just("36h11:1"), triples, quaternions),
    st.tuples(st.just("place"), triples, quaternions, st.lists(wild, min_size=6, max_size=6)),
)
configurations = st.fixed_dictionaries(
    {
        "set_initial_pose": st.booleans(),
        "calibrate": st.booleans(),
        "motion_model": st.sampled_from(["odometry", "distance_heading", "velocity"]),
        "measurement": st.sampled_from(["range_bearing", "range_bearing", "range", "bearing"]),
        "gate_probability": st.sampled_from([0.99, 1.0]),
    }
)


class Vandal:
    """Turns each event into a message: a sane robot's, or anything at all."""

    def __init__(self, rig):
        self.rig, self.now, self.x, self.yaw = rig, 1000.0, 0.0, 0.0

    def drive(self, step, turn):
        self.now, self.x, self.yaw = self.now + 0.2, self.x + step, self.yaw + turn
        self.rig.drive(self.now, self.x, 0.0, self.yaw)

    def look(self, lag, type_name, error):
        self.rig.see(
            self.now - lag, "base_link", s.seen_from(self.x + error, 0, self.yaw), type_name
        )

    def odometry(self, lag, child, position, turn, speed):
        fields = {
            "header": s.header(self.now - lag, "odom"),
            "child_frame_id": child,
            "pose": {"pose": {"position": s.xyz(position), "orientation": s.xyz(turn)}},
            "twist": {"twist": {"linear": {"x": speed}, "angular": {"z": speed}}},
        }
        self.rig.pipeline.on_odometry(s.message(s.ODOMETRY, fields))

    def points(self, lag, frame, type_name, places):
        if type_name == s.LANDMARKS:  # Its ranges have only 32 bits.
            places = [[min(max(value, -1e30), 1e30) for value in each] for each in places]
        points = [(n % 5, *place) for n, place in enumerate(places)]
        self.rig.see(self.now - lag, frame, points, type_name)

    def bytes(self, data, step, is_bigendian):
        names = "range", "bearing", "id", "range_sigma", "bearing_sigma"
        fields = s.cloud(self.now, "base_link", [(name, "f4") for name in names], [(0,) * 5] * 2)
        self.rig.send(
            s.CLOUD, fields | {"data": data, "point_step": step, "is_bigendian": is_bigendian}
        )

    def link(self, lag, parent, child, position, turn):
        fields = s.link(self.now - lag, parent, child)
        fields["transform"] = {"translation": s.xyz(position), "rotation": s.xyz(turn)}
        self.rig.transform(fields, is_static=lag < 0)

    def place(self, position, turn, values):
        covariance = np.zeros((6, 6))
        covariance[[0, 1, 5, 0, 1, 0], [0, 1, 5, 1, 0, 5]] = values
        set_pose(self.rig, "map", position, turn, covariance)


@pytest.mark.filterwarnings("error")
@settings(
    max_examples=200,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(configurations, st.lists(events, min_size=10, max_size=40))
def test_no_sequence_of_messages_breaks_it(values, sequence):
    vandal = Vandal(s.Rig(values))
    for action, *arguments in sequence:
        getattr(vandal, action)(*arguments)
        if estimate := vandal.rig.localizer.estimate:
            assert np.isfinite([*estimate.pose, *estimate.map_from_odom, *estimate.spread]).all()
            np.linalg.cholesky(estimate.covariance)
