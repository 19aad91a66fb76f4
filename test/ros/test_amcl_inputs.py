"""The node with only what AMCL is given: the map topic, TF and scans."""

import array
import itertools

import pytest
from pytest import approx

pytest.importorskip("rclpy")

from std_msgs.msg import String
from std_srvs.srv import Trigger
from support.bench import LATE_JOINER
from support.grids import GRID, grid_fields
from support.scene import SECOND, planar, scan_from, start_at

from ekf_localization.core.geometry import Pose, compose
from ekf_localization.messages.encoding import outgoing
from ekf_localization.ros.runtime.endpoints import LATCHED

pytestmark = pytest.mark.dds
ON_TF = Pose(7.0, -3.0, 1.0)


def serve(bench, *cells, topic="map", **changes):
    fields = grid_fields(*cells, **changes)
    bench.send(topic, fields | {"data": array.array("b", fields["data"].tobytes())})


def transform(bench, stamp, pose=ON_TF):
    bench.send("tf", {"transforms": [outgoing.transform(stamp, ("odom", "base_link"), pose)]})


def standing(bench):
    """Something to repeat, which sends TF and a scan from the room's origin."""
    scan = scan_from()

    def send():
        stamp = bench.node.get_clock().now().nanoseconds
        transform(bench, stamp)
        bench.send("scan", outgoing.laser_scan(stamp, "base_link", scan))

    return send


def test_it_follows_the_map_topic_from_floor_to_floor(bench):
    bench.advertise("floor", GRID, LATCHED)
    bench.advertise("scan", "sensor_msgs/LaserScan")
    statuses, send = bench.listen(String, "localization_status", LATE_JOINER), standing(bench)
    serve(bench, topic="floor")
    given = {"map_file": "", "map_topic": "floor", "max_beams": 60, "random_seed": -1}
    localizer = bench.start(given | start_at(0.1), inputs=("tf", "initialpose"), name="amcl")

    def settles_at(x):
        bench.until(lambda: bench.poses and abs(planar(bench.poses[-1]).x - x) < 0.02, send)
        bench.diagnosis(lambda status, _: status.message == "OK", send)
        assert compose(planar(bench.transforms()[-1]), ON_TF) == approx((x, 0, 0), abs=0.03)
        assert statuses[-1].data == "tracking"

    settles_at(0.0)
    assert localizer.log.count("AMCL's") == 1
    changes = len(statuses)
    serve(bench, topic="floor", stamp=SECOND)
    bench.state()
    serve(bench, topic="floor", width=5)
    bench.diagnosis(lambda _, values: values["map_refused"] == "1", send)
    assert len(statuses) == changes and "the old map stays" in localizer.log

    serve(bench, topic="floor", shift=20.0)
    bench.until(lambda: "sought again" in localizer.log and statuses[changes:], send)
    assert statuses[changes].data == "lost"
    bench.place((20.1, 0.0, 0.0))
    settles_at(20.0)


def test_tf_flows_while_it_waits_for_a_map_and_a_file_may_take_its_place(bench):
    bench.advertise("map", GRID)
    bench.advertise("scan", "sensor_msgs/LaserScan")
    statuses, send = bench.listen(String, "localization_status", LATE_JOINER), standing(bench)
    bench.start({"map_file": ""} | start_at(), inputs=("tf",))
    bench.diagnosis(lambda status, _: "must be reliable and transient" in status.message, send)
    bench.until(lambda: bench.transforms() and statuses[1:], send)
    assert [each.data for each in statuses] == ["searching", "lost"]
    assert "map_file is not set" in bench.call(Trigger, "reload_map").message
    assert bench.set("map_file", str(bench.map_file)).successful
    assert bench.call(Trigger, "reload_map").success
    bench.until(lambda: statuses[-1].data != "lost", send)
    bench.until(lambda: not bench.node.count_subscribers("map"))


def test_tf_stands_in_for_the_topic_even_if_nothing_is_broadcast(bench):
    bench.start(start_at() | {"tf_broadcast": False}, inputs=("odom", "landmarks", "tf"))
    stamps = itertools.count(100 * SECOND, SECOND // 20)
    bench.step(next(stamps))
    # With a detector, /tf is not read for AprilTags either, and the bench is its only reader.
    bench.until(lambda: bench.node.count_subscribers("landmarks"))
    bench.diagnosis(
        lambda _, values: values["detections messages"] != "0",
        lambda: bench.send("landmarks", outgoing.cloud(100 * SECOND, "base_link", [])),
    )
    bench.until(
        lambda: bench.node.count_subscribers("tf") == 1, lambda: bench.odometry(next(stamps))
    )
    bench.until(
        lambda: "has stopped" in bench.localizer.log, lambda: transform(bench, next(stamps))
    )
    moved = compose(ON_TF, Pose(0.1, 0.0, 0.0))
    bench.until(
        lambda: planar(bench.poses[-1]).x > 0.05, lambda: transform(bench, next(stamps), moved)
    )
    assert planar(bench.poses[-1]) == approx((0.1, 0, 0))
