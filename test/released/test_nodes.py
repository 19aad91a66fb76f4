"""The released graph, parameters and diagnostics, and saved files in the live node."""

import shutil

import numpy as np
import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rclpy.node import NodeNameNonExistentError
from rclpy.parameter import parameter_value_to_python
from released.record import (
    FRONT_PARAMETERS,
    PARAMETERS,
    RECORD,
    RELEASES,
    SCENARIOS,
    extremes,
    parameters_in,
    read,
    saved_file,
)
from std_msgs.msg import String
from support.bench import LATE_JOINER
from support.scene import SECOND, planar, seen_from, start_at

pytestmark = pytest.mark.dds
PROGRAMS = {
    "localizer": ["-m", "ekf_localization", "node"],
    "simulator": ["-m", "ekf_localization.ros.simulator_main"],
}
DIAGNOSTICS = RECORD["diagnostics"]


def launch(bench, name, **parameters):
    """Without the bench's remaps, which would hide whether a name is global."""
    words = [f"{key}:={value}" for key, value in parameters.items()]
    options = [each for word in words for each in ("-p", word)]
    return bench.run([*PROGRAMS[name], "--ros-args", "-r", f"__ns:={bench.namespace}", *options])


def await_graph(bench, name, released):
    queries = {
        "publishes": bench.node.get_publisher_names_and_types_by_node,
        "subscribes": bench.node.get_subscriber_names_and_types_by_node,
        "serves": bench.node.get_service_names_and_types_by_node,
    }

    def in_full(topic):
        return topic if topic[0] == "/" else f"{bench.namespace}/{topic.replace('~', name)}"

    missing = {
        (role, in_full(topic), kind) for role in released for topic, kind in released[role].items()
    }

    def all_seen():
        for role, query in queries.items():
            try:
                found = query(name, bench.namespace)
            except NodeNameNonExistentError:
                return False
            missing.difference_update((role, x, kind) for x, kinds in found for kind in kinds)
        return not missing

    try:
        bench.until(all_seen)
    finally:
        # Names what never came, which the bench's own failure does not.
        assert not missing


def values_of(bench, names, node="localizer"):
    # One at a time, or a single unknown name would empty the whole answer.
    def value(name):
        found = bench.call(GetParameters, f"{node}/get_parameters", names=[name]).values
        return parameter_value_to_python(found[0]) if found else "not declared"

    return {name: value(name) for name in names}


def check_declarations(bench, rows, given, node="localizer"):
    # ROS shows an empty list as unset.
    expected = {name: None if x["default"] == [] else x["default"] for name, x in rows.items()}
    expected |= given
    values = values_of(bench, rows, node)
    assert {k: (v, type(v)) for k, v in values.items()} == {
        k: (v, type(v)) for k, v in expected.items()
    }
    answer = bench.call(DescribeParameters, f"{node}/describe_parameters", names=list(rows))
    for (name, row), described in zip(rows.items(), answer.descriptors, strict=True):
        if "limits" in row:
            (span,) = [*described.floating_point_range, *described.integer_range]
            assert span.from_value <= row["limits"][0] < row["limits"][1] <= span.to_value, name


def test_the_localizer_has_its_topics_and_services(bench):
    released = RECORD["localizer"]
    # Only the `wheels` model reads joint states: the test of its calibration holds that topic.
    inputs = {k: v for k, v in released["subscribes"].items() if k != "joint_states"}
    for topic in "scan", "landmarks":
        bench.advertise(topic, inputs[topic])
    launch(bench, "localizer", map_file=bench.map_file, use_scan=True)
    await_graph(bench, "localizer", released | {"subscribes": inputs})


def test_several_lidars_and_the_map_topic_have_their_names(bench):
    released = RECORD["lidars"]
    for topic in released["scan_topics"]:
        bench.advertise(topic, released["subscribes"][topic])
    statuses = bench.listen(String, "localization_status", LATE_JOINER)
    given = {"map_file": "", "scan_topics": released["scan_topics"], "use_scan": True}
    bench.start(given, inputs=())
    await_graph(bench, "localizer", {"subscribes": released["subscribes"]})
    assert bench.until(lambda: statuses)[0].data == "searching"
    _, values = bench.diagnosis()
    for lidar in released["names"]:
        assert {f"{lidar} {key}" for key in released["keys"]} <= values.keys()
        rows = RECORD["parameters"]["scan"].items()
        check_declarations(bench, {lidar + k.removeprefix("scan"): row for k, row in rows}, {})


def test_the_simulator_has_its_topics(bench):
    launch(bench, "simulator", scenario=SCENARIOS / "every_sensor.yaml", publish_clock=True)
    await_graph(bench, "simulator", RECORD["simulator"])


def test_the_simulator_has_its_parameters(bench):
    launch(bench, "simulator")
    await_graph(bench, "simulator", {"serves": RECORD["simulator"]["serves"]})
    check_declarations(bench, RECORD["parameters"]["simulator"], {}, "simulator")


def test_the_localizer_has_its_parameters_and_the_live_ones_change(bench):
    given = {"map_file": str(bench.map_file), "detectors": ["front"]}
    bench.start(given)
    rows = PARAMETERS | FRONT_PARAMETERS
    check_declarations(bench, rows, given)
    for name, row in rows.items():
        if row.get("live"):
            value = extremes(name, row)[-1] if "limits" in row else not row["default"]
            assert bench.set(name, value).successful, name


def test_diagnostics_have_their_statuses_keys_and_counts(bench):
    arrays = bench.listen(DiagnosticArray, "diagnostics")
    bench.start(start_at())
    bench.step(SECOND)
    bench.detect(SECOND, seen_from((0.0, 0.0, 0.0)))
    values = bench.counted({"accepted": 3})
    # The noise shows only once it has been learnt, which takes a drive.
    learnt = [f"learnt {name}" for name in RECORD["learnt"]["detector"] if "sigma" not in name]
    assert {*DIAGNOSTICS["keys"], *DIAGNOSTICS["detector"], *learnt} <= values.keys()
    assert all(values[name].isdigit() for name in DIAGNOSTICS["counts"])
    names = {f"{bench.namespace[1:]}/localizer: {part}" for part in DIAGNOSTICS["statuses"]}
    assert names <= {status.name for status in bench.until(lambda: arrays)[0].status}


@pytest.mark.parametrize("name", ["lidar", "named_wheels", "tags_and_lidars"])
def test_the_node_takes_every_value_of_a_saved_calibration(bench, name):
    path = saved_file(f"calibration_{name}.yaml")
    saved = parameters_in(path)
    localizer = bench.start(inputs=(), extra=["--params-file", path])
    assert values_of(bench, saved) == saved
    assert "ignored" not in localizer.log
    if name == "named_wheels":
        joints = {"joint_states": RECORD["localizer"]["subscribes"]["joint_states"]}
        await_graph(bench, "localizer", {"subscribes": joints})
        _, values = bench.diagnosis()
        assert {f"front {key}" for key in DIAGNOSTICS["detector"]} <= values.keys()


@pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)
def test_the_node_starts_from_a_saved_pose(bench, release):
    # A copy, since the node writes to it.
    path = shutil.copy(release / "saved_pose.yaml", bench.folder)
    saved = read(release / "saved_pose.yaml")
    # These are added to the saved covariance, and would drown it.
    sure = {"initial_position_sigma": 0.0001, "initial_yaw_sigma": 0.0001, "calibrate": False}
    bench.start({"map_file": saved_file("room_map.yaml"), "saved_pose_file": path, **sure})
    first = bench.step(SECOND)
    assert first.header.frame_id == saved["frame_id"]
    assert planar(first) == pytest.approx((saved["x"], saved["y"], saved["yaw"]), abs=1e-3)
    covariance = np.reshape(first.pose.covariance, (6, 6))[np.ix_([0, 1, 5], [0, 1, 5])]
    assert covariance == pytest.approx(np.array(saved["covariance"]), rel=0.1)
