"""Every kind of detector, found from the graph."""

import importlib.util
import itertools
import json
import math

import pytest
from core.tags import flat_tag, wall_tag
from messages import samples as s
from support.scene import SECOND, planar, points_from, seen_from, start_at

from ekf_localization import Landmark, LandmarkMap
from ekf_localization.core.geometry import Pose
from ekf_localization.messages.adapters.registry import ADAPTERS
from ekf_localization.messages.encoding import outgoing

pytestmark = pytest.mark.dds
T0, TICK = 100 * SECOND, SECOND // 20
ROBOT = (0.5, -0.3, 0.4)

# A process of its own, since only a new one can load the generated types.
PUBLISH_ONCE = """
import json, sys, time, rclpy
from ekf_localization.ros.runtime.message_building import filled, message_class
rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
node, jobs = rclpy.create_node("detectors"), json.loads(sys.argv[1])
publishers = [node.create_publisher(message_class(kind), topic, 1) for topic, kind, _ in jobs]
while not all(each.get_subscription_count() for each in publishers):
    time.sleep(0.02)
for publisher, (_, _, fields) in zip(publishers, jobs):
    publisher.publish(filled(publisher.msg_type(), fields))
time.sleep(600)
"""


def one_view_in_every_type():
    header = outgoing.header(T0, "base_link")
    poses = {name: outgoing.pose(Pose(*place)) for name, place in points_from(ROBOT).items()}
    seen, posed = seen_from(ROBOT), poses.items()
    points = [(name, x, y, 0.0) for name, (x, y) in points_from(ROBOT).items()]
    fields = {
        "landmark_msgs/msg/LandmarkArray": {
            "landmarks": [{"id": x.id, "range": x.range, "bearing": x.bearing} for x in seen]
        },
        "aruco_opencv_msgs/msg/ArucoDetection": {
            "markers": [{"marker_id": name, "pose": pose} for name, pose in posed]
        },
        "ros2_aruco_interfaces/msg/ArucoMarkers": {
            "marker_ids": list(poses),
            "poses": list(poses.values()),
        },
        "mrpt_msgs/msg/ObservationRangeBearing": {
            "sensed_data": [{"id": x.id, "range": x.range, "yaw": x.bearing} for x in seen]
        },
        "cartographer_ros_msgs/msg/LandmarkList": {
            "landmarks": [
                {"id": str(name), "tracking_from_landmark_transform": pose} for name, pose in posed
            ]
        },
        "vision_msgs/msg/Detection3DArray": {
            "detections": [{"id": str(name), "bbox": {"center": pose}} for name, pose in posed]
        },
        "geometry_msgs/msg/PoseArray": {"poses": list(poses.values())},
    }
    fields |= {
        kind: s.detections(kind, T0 / SECOND, "base_link", points)
        for kind in (s.PAL, s.FIDUCIALS, s.ISAAC, s.ADLINK, s.RTABMAP, s.BOXES)
    }
    markers = [{"header": header, "id": name, "type": 2, "pose": pose} for name, pose in posed]
    return {
        **{name: {"header": header, **each} for name, each in fields.items()},
        "visualization_msgs/msg/MarkerArray": {"markers": markers},
    }


def subscribers(bench, topic):
    return [each.node_name for each in bench.node.get_subscriptions_info_by_topic(topic)]


def test_every_type_is_found_and_read_at_once(bench, interfaces):
    views = one_view_in_every_type()
    assert {*views, "sensor_msgs/msg/PointCloud2", s.RANGE} == set(ADAPTERS)
    topics = {ADAPTERS[kind]: ADAPTERS[kind] for kind in views} | {"marker_array": "markers"}
    parameters = {f"{name}.landmark_topic": topic for name, topic in topics.items()}
    parameters["detectors"] = ["cloud", *topics]
    bench.start({**start_at(*ROBOT), **parameters}, environment=interfaces.environment())
    bench.step(T0)
    bench.detect(T0, seen_from(ROBOT))
    jobs = json.dumps([(topics[ADAPTERS[kind]], kind, view) for kind, view in views.items()])
    bench.run(["-c", PUBLISH_ONCE, jobs, *bench.ros_arguments()], interfaces.environment())
    values = bench.counted({"accepted": 3 * (len(views) + 1)})
    assert {values[f"{ADAPTERS[kind]} detections type"] for kind in views} == set(views)
    assert planar(bench.step(T0 + TICK)) == pytest.approx(ROBOT, abs=1e-3)
    assert bench.node.count_publishers("localizer/markers") == 1


def test_a_type_that_is_not_installed_is_named(bench, interfaces):
    if importlib.util.find_spec("landmark_msgs"):
        pytest.skip("landmark_msgs is installed here")
    bench.start(inputs=["odom"])
    jobs = json.dumps([("landmarks", "landmark_msgs/msg/LandmarkArray", {})])
    bench.run(["-c", PUBLISH_ONCE, jobs, *bench.ros_arguments()], interfaces.environment())
    bench.logged("install landmark_msgs")


def test_a_detector_may_come_late_and_be_replaced_by_another_kind(make_bench):
    bench = make_bench()
    bench.start(start_at(*ROBOT), inputs=["odom"])
    bench.step(T0)

    def replace_with(type_name):
        if old := bench.publishers.pop("landmarks", None):
            bench.node.destroy_publisher(old)
        bench.advertise("landmarks", type_name)

    replace_with("std_msgs/String")
    bench.logged("the supported types are sensor_msgs/msg/PointCloud2")
    views = one_view_in_every_type()
    views["sensor_msgs/msg/PointCloud2"] = outgoing.cloud(T0, "base_link", seen_from(ROBOT))
    for type_name in ("sensor_msgs/msg/PointCloud2", "geometry_msgs/msg/PoseArray"):
        replace_with(type_name)
        bench.until(bench.publishers["landmarks"].get_subscription_count)
        bench.tell("landmarks", views[type_name])
    bench.counted({"accepted": 6})


def test_apriltags_are_read_from_tf_with_no_parameter(bench):
    bench.start(inputs=["odom", "tf", "tf_static"])
    optical = outgoing.transform(0, ("base_link", "camera"), Pose(0.2), 0.5)
    optical["transform"]["rotation"] = {"x": -0.5, "y": 0.5, "z": -0.5, "w": 0.5}
    bench.tell("tf_static", {"transforms": [optical]})
    for stamp in range(T0, T0 + SECOND, TICK):
        tags = [
            outgoing.transform(stamp, ("camera", f"tag36h11:{name}"), Pose(-left, 0.1), ahead)
            for name, (ahead, left) in points_from(ROBOT, (0.2, 0.0, 0.0)).items()
        ]
        bench.odometry(stamp)
        bench.tell("tf", {"transforms": tags})
    assert planar(bench.step(T0 + SECOND)) == pytest.approx(ROBOT, abs=0.01)


def test_a_moving_mount_is_looked_up_at_the_stamp_and_nothing_is_lost(bench):
    bench.start(start_at(*ROBOT))
    for tick in range(21):
        stamp = T0 + tick * TICK
        pan = outgoing.transform(stamp, ("base_link", "head"), Pose(0.0, 0.0, tick * 0.3))
        bench.tell("tf", {"transforms": [pan]})
        bench.step(stamp)
        if tick:
            mount = 0.0, 0.0, math.remainder((tick - 0.5) * 0.3, math.tau)
            bench.detect(stamp - TICK // 2, seen_from(ROBOT, mount), "head")
    bench.counted({"accepted": 60})


def test_a_mount_that_came_while_only_odometry_was_read_from_tf_is_not_lost(bench):
    bench.start(start_at(*ROBOT))
    bench.step(T0)
    bench.detect(T0, seen_from(ROBOT))
    for frames, pose in (("odom", "base_link"), Pose()), (("base_link", "head"), Pose(yaw=1.0)):
        bench.tell("tf", {"transforms": [outgoing.transform(T0 + TICK, frames, pose)]})
    bench.step(T0 + TICK)
    bench.detect(T0 + TICK, seen_from(ROBOT, (0.0, 0.0, 1.0)), "head")
    assert bench.counted({"accepted": 6})["unknown_frame"] == "0"


def test_tf_is_left_alone_once_nothing_needs_it(bench):
    bench.start(start_at(*ROBOT) | {"tf_broadcast": False})
    bench.until(lambda: "localizer" in subscribers(bench, "tf"))
    bench.step(T0)
    bench.detect(T0, seen_from(ROBOT))
    stamps = itertools.count(T0 + TICK, TICK)

    def drive():  # or it would seek its odometry on TF
        bench.odometry(next(stamps))

    bench.until(lambda: "localizer" not in subscribers(bench, "tf"), drive)
    assert "localizer" in subscribers(bench, "tf_static")
    bench.detect(next(stamps), seen_from(ROBOT), "head")
    bench.until(lambda: "localizer" in subscribers(bench, "tf"), drive)


def test_a_detector_is_found_on_a_topic_of_its_own(bench, interfaces):
    bench.start(start_at(*ROBOT), inputs=["odom"], environment=interfaces.environment())
    bench.step(T0)
    jobs = json.dumps([("marker_publisher/markers", s.PAL, one_view_in_every_type()[s.PAL])])
    bench.run(["-c", PUBLISH_ONCE, jobs, *bench.ros_arguments()], interfaces.environment())
    assert bench.counted({"accepted": 3})["detections type"] == s.PAL


@pytest.mark.parametrize("parameters", [{}, {"landmark_topic": "uwb"}])
def test_a_radio_may_have_a_topic_for_each_anchor(bench, parameters):
    bench.start(start_at(*ROBOT) | parameters, inputs=["odom"])
    bench.step(T0)
    heard = {"uwb/sonar": s.radio_range(T0 / SECOND, "sonar_1", 0.4)} | {
        f"uwb/to_{x.id}": s.radio_range(T0 / SECOND, f"anchor_{x.id}", x.range)
        for x in seen_from(ROBOT)
    }
    for topic in heard:
        bench.advertise(topic, s.RANGE)
    for topic, fields in heard.items():
        bench.until(bench.publishers[topic].get_subscription_count)
        bench.tell(topic, fields)
    assert bench.counted({"accepted": 3})["unknown_id"] == "0"


def test_rviz_is_shown_which_way_each_tag_faces():
    from ekf_localization.ros.localizer.map_markers import MapMarkers

    landmarks = [wall_tag(1, 2, 1, math.pi / 2), flat_tag(2, 5, 5, 3, 0), Landmark(0, 0)]
    markers = MapMarkers(LandmarkMap(landmarks), "map", (0, 0)).markers
    (faces,) = (each for each in markers if each.ns == "faces")
    ends = [value for each in faces.points for value in (each.x, each.y)]
    assert ends == pytest.approx([2, 1, 2, 1.4, 5, 5, 5, 4.8])
