"""The lifecycle, the services and the latched pose that Nav2 expects."""

import pytest
from support.scene import LANDMARKS, SECOND, planar, seen_from, start_at, write_landmarks

from ekf_localization.messages.encoding.header import stamp_of

pytestmark = pytest.mark.dds
T0, TICK = 100 * SECOND, SECOND // 20
HERE = (0.0, 0.0, 0.0)
CONFIGURE, CLEAN_UP, ACTIVATE, DEACTIVATE, SHUT_DOWN_ACTIVE = 1, 2, 3, 4, 7

SET_INITIAL_POSE = """
import rclpy
from nav2_msgs.srv import SetInitialPose
rclpy.init()
node = rclpy.create_node("commander")
client = node.create_client(SetInitialPose, "set_initial_pose")
client.wait_for_service()
request = SetInitialPose.Request()
request.pose.header.frame_id, request.pose.pose.pose.position.y = "map", 2.5
rclpy.spin_until_future_complete(node, client.call_async(request))
"""


def late_amcl_pose(bench):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from support.bench import LATE_JOINER

    return bench.listen(PoseWithCovarianceStamped, "amcl_pose", LATE_JOINER)


def test_named_amcl_it_answers_a_start_pose_before_any_odometry(bench):
    bench.start(name="amcl")
    assert bench.state() == "active"
    bench.place((1.0, 2.0, 0.5))
    bench.until(lambda: bench.poses)
    heard = late_amcl_pose(bench)
    assert planar(bench.until(lambda: heard)[0]) == pytest.approx((1.0, 2.0, 0.5))
    assert planar(bench.step(5 * SECOND, (7.0, 7.0, 1.0))) == pytest.approx((1.0, 2.0, 0.5))
    assert stamp_of(bench.poses[0].header) < 5 * SECOND


def test_services_republish_and_search_again(bench):
    from std_srvs.srv import Empty

    bench.start(start_at(9.0, 9.0))
    bench.step(T0)
    heard = late_amcl_pose(bench)
    assert stamp_of(bench.until(lambda: heard)[0].header) == T0
    bench.call(Empty, "request_nomotion_update")
    bench.until(lambda: len(bench.poses) == len(heard) == 2)

    bench.call(Empty, "reinitialize_global_localization")
    assert bench.step(T0 + TICK).pose.covariance[0] > 1
    status, _ = bench.diagnosis(lambda _, values: values["status"] == "lost")
    assert status.level == status.ERROR
    for tick in range(2, 20):
        bench.detect(T0 + tick * TICK, seen_from(HERE))
        pose = bench.step(T0 + tick * TICK)
    assert planar(pose) == pytest.approx(HERE, abs=0.05)


def test_the_service_set_initial_pose_places_the_robot(bench, interfaces):
    bench.start(environment=interfaces.environment())
    bench.run(["-c", SET_INITIAL_POSE, *bench.ros_arguments()], interfaces.environment())
    assert planar(bench.until(lambda: bench.poses)[0]) == pytest.approx((0.0, 2.5, 0.0))


def test_a_managed_node_goes_through_every_transition(bench):
    localizer = bench.start({**start_at(), "autostart": False, "map_file": "absent.yaml"})
    assert not bench.change_state(ACTIVATE)
    assert not bench.change_state(CONFIGURE)
    assert bench.state() == "unconfigured"
    assert "absent.yaml" in localizer.log
    assert bench.set("map_file", str(bench.map_file)).successful

    for start in (1.0, 2.0):
        assert bench.set("initial_pose.x", start).successful
        assert bench.change_state(CONFIGURE)
        bench.await_connection()
        assert bench.change_state(ACTIVATE)
        assert planar(bench.step(T0)).x == pytest.approx(start)
        assert bench.change_state(DEACTIVATE)
        count = len(bench.poses)
        bench.odometry(T0 + SECOND, (0.5, 0.0, 0.0))
        bench.state()
        assert bench.change_state(ACTIVATE)
        assert planar(bench.step(T0 + 2 * SECOND, (0.5, 0.0, 0.0))).x == pytest.approx(start + 0.5)
        assert len(bench.poses) == count + 1
        assert bench.change_state(DEACTIVATE)
        assert bench.change_state(CLEAN_UP)
        bench.until(lambda: not bench.node.count_subscribers("odom"))
    assert localizer.stop() == 0


def test_a_manager_cannot_crash_a_node_that_started_itself(bench):
    localizer = bench.start()
    assert not bench.change_state(CONFIGURE)
    assert bench.state() == "active"
    assert "set autostart to false" in localizer.log
    assert bench.change_state(SHUT_DOWN_ACTIVE)
    assert bench.state() == "finalized"


def test_the_bond_forms_on_each_activation_and_ends_after(bench):
    bondpy = pytest.importorskip("bondpy.bondpy", reason="bondpy comes with a full ROS 2")
    localizer = bench.start({"autostart": False}, name="amcl")
    assert bench.change_state(CONFIGURE)
    for end in (lambda: bench.change_state(DEACTIVATE), lambda: localizer.stop() == 0):
        assert bench.change_state(ACTIVATE)
        news = []
        bond = bondpy.Bond(bench.node, "bond", "amcl", on_formed=lambda news=news: news.append(1))
        bond.heartbeat_timeout = 1000.0
        bond.start()
        bench.until(lambda news=news: news)
        bench.until(lambda: bench.node.count_publishers("bond") == 2)
        assert end()
        # bondpy's farewell may be lost with its publisher. A manager then notices the silence.
        bench.until(lambda: bench.node.count_publishers("bond") == 1)
        bond.shutdown()
        bench.node.destroy_subscription(bond.sub)
        bench.node.destroy_publisher(bond.pub)


def test_reloading_takes_a_new_map_and_a_bad_file_leaves_the_old_one(bench):
    from std_srvs.srv import Trigger

    bench.start(start_at())
    bench.step(T0)
    bench.map_file.write_text("landmarks: [{id: 1, x: one}]")
    refusal = bench.call(Trigger, "reload_map")
    assert not refusal.success
    assert "map.yaml" in refusal.message
    more = {**LANDMARKS, 9: (1.0, 1.0)}
    bench.detect(T0, seen_from(HERE, landmarks=more))

    assert bench.set("map_file", str(write_landmarks(bench.folder / "more.yaml", more))).successful
    assert bench.call(Trigger, "reload_map").success
    bench.step(T0 + TICK)
    bench.detect(T0 + TICK, seen_from(HERE, landmarks=more))
    bench.counted({"accepted": 7, "unknown_id": 1})
