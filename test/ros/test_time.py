"""Stamps, clocks, and agreement with replay."""

import csv
import itertools
import time

import pytest
from support.scene import SECOND, planar, seen_from, start_at

from ekf_localization.messages.encoding.header import stamp_of
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.messages.tf.transform_tree import Link, TransformTree
from ekf_localization.sim.scenario_file import load_scenario, scenario_map_path
from ekf_localization.sim.simulation import Simulation
from ekf_localization.sim.topics import Topics

pytestmark = pytest.mark.dds
T0, TICK = 100 * SECOND, SECOND // 20


def rises_strictly(messages):
    return all(stamp_of(a.header) < stamp_of(b.header) for a, b in itertools.pairwise(messages))


def test_tf_keeps_flowing_ahead_of_odometry_with_no_landmark(bench):
    bench.start(start_at(1.0, 2.0))
    for tick in range(201):
        bench.step(T0 + tick * TICK, (tick * 0.01, 0.0, 0.0))
    bench.until(lambda: len(bench.transforms()) == 201)
    tree = TransformTree()
    for each in bench.transforms():
        moved = Transform.from_parts(each.transform.translation, each.transform.rotation)
        tree.insert(Link("map", each.child_frame_id, stamp_of(each.header), moved), is_static=False)
    found = tree.lookup("map", "odom", T0 + 201 * TICK)
    assert found.flattened() == pytest.approx((1.0, 2.0, 0.0), abs=1e-6)
    bench.logged("coasting")


@pytest.mark.parametrize(("use_sim_time", "cause"), [(False, "behind"), (True, "on /clock")])
def test_outputs_follow_input_stamps_and_a_wrong_clock_is_named(bench, use_sim_time, cause):
    localizer = bench.start({**start_at(), "use_sim_time": use_sim_time})
    stamps = itertools.count(3_617_600_000_000, TICK)
    status, _ = bench.diagnosis(
        lambda status, _: cause in localizer.log, lambda: bench.step(next(stamps)), part="clock"
    )
    assert status.level == status.WARN
    assert "use_sim_time" in status.message
    assert localizer.log.count(cause) == 1
    assert stamp_of(bench.poses[0].header) == 3_617_600_000_000


def test_a_recording_played_twice_gives_the_same_poses_twice(bench):
    localizer = bench.start(start_at(0.1))

    def play():
        for second in range(31):
            place, stamp = (second * 0.05, 0.0, 0.0), T0 + second * SECOND
            pose = bench.step(stamp, place)
            yield (*planar(pose), *pose.pose.covariance)
            bench.detect(stamp, seen_from(place))

    first, second = list(play()), list(play())
    assert first == second
    assert first[-1][0] == pytest.approx(1.5, abs=0.03)
    assert localizer.log.count("time jumped") == 1
    bench.until(lambda: len(bench.transforms()) == 62)
    stamps = [stamp_of(each.header) for each in bench.transforms()]
    assert stamps[:31] == stamps[31:]


def test_stamps_rise_strictly_whatever_comes_in(bench):
    bench.start({**start_at(), "transform_tolerance": 1})
    bench.step(T0 - SECOND)
    bench.step(T0)
    for late in (0, 4 * TICK):
        bench.detect(T0 - late, seen_from((0.0, 0.0, 0.0)))
    bench.odometry(T0)
    bench.odometry(T0 - TICK)
    assert bench.set("transform_tolerance", 0.0).successful
    bench.step(T0 + TICK)
    bench.place((0.5, 0.0, 0.0))
    bench.until(lambda: len(bench.poses) == len(bench.transforms()) == 4)
    assert planar(bench.poses[-1]).x == pytest.approx(0.5)
    assert rises_strictly(bench.poses)
    assert rises_strictly(bench.transforms())
    bench.counted({"odometry_out_of_order": 2, "accepted": 6})


def test_a_burst_from_best_effort_publishers_is_all_received(bench):
    from ekf_localization.messages.encoding import outgoing
    from ekf_localization.ros.runtime.endpoints import ANY_PUBLISHER

    bench.start({"calibrate": False}, qos=ANY_PUBLISHER)  # so that no view is skipped
    bench.place((0.0, 0.0, 0.0))
    now = time.time_ns()
    for tick in range(300):
        bench.odometry(now + tick * 1_000_000)
        if tick % 3 == 0:
            view = seen_from((0.0, 0.0, 0.0))
            bench.send("landmarks", outgoing.cloud(now + tick * 1_000_000, "base_link", view))
    bench.counted({"odometry messages": 300, "detections messages": 100, "accepted": 300})


def test_node_and_replay_give_the_same_poses(bench, tmp_path):
    pytest.importorskip("rosbags")
    from ekf_localization.files.bag_writer import write_bag
    from ekf_localization.offline.replay import replay

    scenario, map_file = load_scenario("kidnapping"), scenario_map_path("kidnapping")
    scenario_topics, simulation = Topics(scenario), Simulation(scenario, seed=3)
    events = itertools.chain.from_iterable(map(scenario_topics.of, simulation.run(33.0)))
    messages = [*scenario_topics.at_start(simulation.start), *events]
    bench.start({"map_file": map_file})
    with write_bag(tmp_path / "bag") as bag:
        for topic in ("odom", "landmarks", "/tf_static"):
            bag.add_topic("/" + topic.lstrip("/"), scenario_topics.types[topic])
        for order, (topic, fields) in enumerate(messages):
            if topic in ("odom", "landmarks", "/tf_static"):
                bag.write("/" + topic.lstrip("/"), simulation.start + order, fields)
                bench.tell(topic.lstrip("/"), fields)
    replay(tmp_path / "bag", map_file, tmp_path / "out")
    with (tmp_path / "out" / "estimate.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) > 600
    bench.until(lambda: len(bench.poses) >= len(rows))
    columns = ("x", "y", "yaw", "cov_xx", "cov_xy", "cov_xyaw", "cov_yy", "cov_yyaw", "cov_yawyaw")
    for row, pose in zip(rows, bench.poses, strict=True):
        assert int(row["t"].replace(".", "")) == stamp_of(pose.header)
        live = [*planar(pose), *pose.pose.covariance[[0, 1, 5, 7, 11, 35]]]
        assert live == pytest.approx([float(row[name]) for name in columns], rel=1e-6, abs=1e-8)


def test_the_log_is_quiet_while_a_player_of_bags_gets_ready(bench):
    localizer = bench.start({"use_sim_time": True})
    for _ in range(3):
        status, _ = bench.diagnosis()
    assert "its publisher is silent" in status.message
    assert "WARN" not in localizer.log
