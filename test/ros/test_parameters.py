"""Parameters at the start and while running, and the saved pose."""

from pathlib import Path

import numpy as np
import pytest
from support.scene import SECOND, planar, seen_from, start_at

from ekf_localization.core.settings.definitions import Settings
from ekf_localization.core.settings.parser import table_for
from ekf_localization.files.saved_pose import SavedPose, read_saved_pose, write_saved_pose

pytestmark = pytest.mark.dds
T0, TICK = 100 * SECOND, SECOND // 20
SHIPPED = Path(__file__).parents[2] / "config" / "localizer.yaml"


def test_whole_numbers_are_taken_and_strange_names_are_explained(bench):
    from rcl_interfaces.srv import DescribeParameters, GetParameters

    bench.map_file.write_text("landmarks: [{id: 1, x: 1e-3, y: 2}]")
    given = {"transform_tolerance": 1, "initial_pose.x": 0, "gate_probabilty": 0.9, "alpha1": 0.2}
    localizer = bench.start({**start_at(), **given, "sensor_mount.x": "null"})
    bench.step(T0)
    assert bench.until(bench.transforms)[0].header.stamp.sec == 101
    assert "did you mean gate_probability?" in localizer.log
    assert "alpha1 is AMCL's" in localizer.log

    table = table_for()
    values = bench.call(GetParameters, "localizer/get_parameters", names=list(table)).values
    assert dict(zip(table, values, strict=True))["transform_tolerance"].double_value == 1.0
    described = bench.call(DescribeParameters, "localizer/describe_parameters", names=list(table))
    for row, descriptor in zip(table.values(), described.descriptors, strict=True):
        assert descriptor.description.startswith(row.description)
        assert bool(descriptor.floating_point_range or descriptor.integer_range) == bool(row.limits)


def test_only_live_parameters_change_and_only_within_their_range(bench):
    bench.start(start_at())
    for name, value in [
        ("gate_probability", 2.0),
        ("gate_probability", 2),
        ("range_sigma", float("nan")),
        ("range_sigma", "wide"),
        ("range_sigma", None),
        ("odom_topic", "other"),
    ]:
        result = bench.set(name, value)
        assert not result.successful
        assert name in result.reason
    assert bench.set("odom_topic", "odom").successful

    bench.step(T0)
    bench.detect(T0, seen_from((0.0, 0.0, 0.0)))
    astray = seen_from((0.0, 0.0, 0.6))[:1]
    bench.detect(T0, astray)
    assert bench.set("gate_probability", 1).successful
    assert bench.set("tf_broadcast", False).successful
    bench.step(T0 + TICK)
    bench.detect(T0 + TICK, astray)
    bench.counted({"accepted": 4, "outside_gate": 1})
    assert len(bench.transforms()) == 1


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"map_file": "", "map_topic": "no topic"}, "map_topic must be a ROS topic name"),
        ({"map_file": "absent.yaml"}, "absent.yaml"),
        ({"gate_probability": 7}, "gate_probability must be a number from"),
        ({"odom_topic": "no topic"}, "odom_topic must be a ROS topic name"),
        ({"landmark_type": "std_msgs/msg/String"}, "sensor_msgs/msg/PointCloud2"),
        ({"use_sim_time": "maybe"}, "use_sim_time"),
    ],
)
def test_a_bad_start_is_one_line_and_status_2(bench, parameters, cause):
    localizer = bench.spawn("localizer", {"map_file": bench.map_file, **parameters})
    assert localizer.process.wait(60) == 2
    (line,) = (each for each in localizer.log.splitlines() if not each.startswith("[INFO]"))
    assert line.startswith("localizer: error: ")
    assert cause in line


def test_two_robots_share_the_shipped_file_and_do_not_mix(make_bench, tmp_path):
    edited = tmp_path / "edited.yaml"
    text = SHIPPED.read_text()
    assert "# odom_frame_id: odom" in text
    edited.write_text(text.replace("# odom_frame_id: odom", "odom_frame_id: wheels"))
    robots = {1.0: make_bench(), 2.0: make_bench()}
    for x, robot in robots.items():
        localizer = robot.start(start_at(x), name="loc", extra=["--params-file", edited])
        assert "ignored" not in localizer.log
    for x, robot in robots.items():
        robot.step(T0 + round(x * SECOND))
    for x, robot in robots.items():
        (transform,) = robot.until(robot.transforms)
        assert transform.child_frame_id == "wheels"
        assert [planar(each).x for each in robot.poses] == [x]


def test_the_pose_is_saved_while_running_and_at_exit_but_never_while_lost(make_bench, tmp_path):
    from std_srvs.srv import Empty

    path = tmp_path / "state" / "pose.yaml"
    first = make_bench()
    first.start({**start_at(1.0), "saved_pose_file": path, "initial_position_sigma": 0.001})
    first.step(T0)
    first.until(path.exists)
    first.step(T0 + SECOND, (0.01, 0.0, 0.0))
    assert first.localizer.stop() == 0
    assert read_saved_pose(path).x == pytest.approx(1.01)

    second = make_bench()
    second.start({"saved_pose_file": path})
    restored = second.step(T0)
    assert planar(restored).x == pytest.approx(1.01)
    assert restored.pose.covariance[0] >= Settings().initial_position_sigma ** 2
    second.call(Empty, "reinitialize_global_localization")
    second.step(T0 + SECOND, (1.0, 0.0, 0.0))
    assert second.localizer.stop() == 0
    assert read_saved_pose(path).x == pytest.approx(1.01)


def test_a_configured_start_wins_over_the_saved_pose(bench):
    path = bench.folder / "pose.yaml"
    write_saved_pose(path, SavedPose(5.0, 5.0, 0.0, np.eye(3), "map"))
    bench.start({**start_at(1.0), "saved_pose_file": path})
    assert planar(bench.step(T0)).x == 1.0


@pytest.mark.parametrize(("frame", "kept"), [("map", -10), ("other_floor", None)])
def test_a_torn_or_foreign_saved_pose_is_ignored(bench, frame, kept):
    path = bench.folder / "pose.yaml"
    write_saved_pose(path, SavedPose(5.0, 5.0, 0.0, np.eye(3), frame))
    path.write_text(path.read_text()[:kept])
    localizer = bench.start({"saved_pose_file": path})
    bench.odometry(T0)
    bench.state()
    assert "ignored the saved pose" in localizer.log
    assert not bench.poses


def test_the_map_is_never_overwritten_with_a_pose(bench):
    files = {"map_file": bench.map_file, "saved_pose_file": bench.map_file}
    localizer = bench.spawn("localizer", files)
    assert localizer.process.wait(60) == 2
    assert "would overwrite" in localizer.log
