import pytest
from pytest import approx

pytest.importorskip("rclpy")

from rcl_interfaces.srv import GetParameters
from support.scene import ROOM, planar, scan_from, start_at
from visualization_msgs.msg import MarkerArray

from ekf_localization.core.geometry import Pose, compose
from ekf_localization.files.map_file import write_map
from ekf_localization.files.parameter_file import read_parameter_file
from ekf_localization.messages.encoding import outgoing
from ekf_localization.offline.replay import replay
from ekf_localization.offline.simulated_bag import write_simulation
from ekf_localization.sim.scenario_file import load_scenario, scenario_map_path

pytestmark = pytest.mark.dds
WHEELS = {"motion_model": "wheels", "wheel_radius": 0.1, "wheel_separation": 0.5}


def readers(bench, topic):
    found = bench.node.get_subscriptions_info_by_topic(topic)
    return sum(each.node_name == bench.name for each in found)


def rolling(bench, angle=lambda: 0.0, also=lambda _stamp: None):
    """Something to repeat, which sends joint states as of now."""

    def send():
        stamp = bench.node.get_clock().now().nanoseconds
        joints = {"name": ["left_wheel", "right_wheel"], "position": [angle()] * 2}
        bench.send("joint_states", {"header": outgoing.header(stamp, ""), **joints})
        also(stamp)

    return send


def test_a_robot_with_only_wheels_and_a_lidar_gets_its_whole_tf_chain(bench):
    write_map(bench.map_file, ROOM)
    bench.advertise("scan", "sensor_msgs/LaserScan")
    bench.advertise("joint_states", "sensor_msgs/JointState")
    markers = bench.listen(MarkerArray, "markers")
    bench.start(WHEELS | start_at(0.1) | {"publish_odom_tf": True}, inputs=())
    bench.diagnosis(lambda status, _: "no scans have come" in status.message, rolling(bench))

    def look(stamp):
        scan = scan_from((0, Pose(0.15, 0.05)))
        bench.send("scan", outgoing.laser_scan(stamp, "base_link", scan))

    send = rolling(bench, lambda: 1.0, look)
    _, values = bench.diagnosis(
        lambda x, values: x.message == "OK" and int(values["accepted"]) > 40, send
    )
    assert int(values["scan messages"]) >= 10 and "learnt calibration.distance_error" in values
    odom_from_base = planar(bench.transforms("odom")[-1])
    assert odom_from_base == approx((0.1, 0, 0))
    assert compose(planar(bench.transforms()[-1]), odom_from_base) == approx(
        (0.15, 0.05, 0), abs=0.02
    )
    shown = {x.ns: len(x.points) for array in markers for x in array.markers if x.points}
    assert shown["walls"] == shown["matched segments"] == 8
    assert not readers(bench, "odom") and not readers(bench, "tf")


def test_a_map_of_walls_and_poles_asks_for_the_lidar_and_not_for_a_detector(bench):
    bench.start({"map_file": scenario_map_path("hall")}, inputs=("odom",))
    status, _ = bench.diagnosis()
    assert "no scans have come" in status.message and "detector" not in status.message


def test_wheels_wait_for_the_robots_own_odometry_before_map_to_odom(bench):
    bench.advertise("joint_states", "sensor_msgs/JointState")
    bench.start(WHEELS | start_at(1, 2, 0.5), inputs=("odom",))
    bench.diagnosis(lambda status, _: "set publish_odom_tf" in status.message, rolling(bench))
    assert bench.poses and not bench.transforms()
    own = Pose(5, -1, 2)
    bench.until(bench.transforms, rolling(bench, also=lambda stamp: bench.odometry(stamp, own)))
    assert compose(planar(bench.transforms()[-1]), own) == approx((1, 2, 0.5))
    assert not bench.transforms("odom")


def test_with_a_tag_map_the_lidar_is_given_up_once_a_detector_shows(bench):
    bench.advertise("scan", "sensor_msgs/LaserScan")
    bench.start(inputs=("odom",))
    bench.until(lambda: readers(bench, "scan"))
    bench.advertise("landmarks", "sensor_msgs/PointCloud2")
    bench.until(lambda: readers(bench, "landmarks") and not readers(bench, "scan"))
    assert "scan" not in bench.diagnosis()[0].message


def test_the_node_starts_from_the_calibration_that_replay_writes(bench, tmp_path):
    write_simulation(load_scenario("hall"), tmp_path, duration=4)
    replay(tmp_path / "bag", tmp_path / "map.yaml", tmp_path / "out")
    path = tmp_path / "out" / "calibration.yaml"
    bench.start(extra=["--params-file", path])
    learnt = {name: float(each.value) for name, each in read_parameter_file(path).items()}
    names = list(learnt)
    values = bench.call(GetParameters, "localizer/get_parameters", names=names).values
    assert names and [each.double_value for each in values] == approx(list(learnt.values()))
    assert "ignored" not in bench.localizer.log
