"""Our own readers and writer, against the middleware's."""

import math
import struct

import pytest
from support import xcdr2
from support.scene import SECOND, seen_from, start_at

from ekf_localization import Detection, Pose
from ekf_localization.messages.encoding import outgoing, wire
from ekf_localization.ros.runtime.message_building import filled, message_class

pytestmark = pytest.mark.dds
serialization = pytest.importorskip("rclpy.serialization")
serialize_message = serialization.serialize_message
TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage
Odometry, PointCloud2, PoseWithCovarianceStamped = map(
    message_class,
    ("nav_msgs/Odometry", "sensor_msgs/PointCloud2", "geometry_msgs/PoseWithCovarianceStamped"),
)

STAMP = 1_700_000_000_123_456_789
# Each length leaves the next field another way out of line.
every_frame = pytest.mark.parametrize("frame", [*("f" * length for length in range(9)), "kärt/ö"])


def assert_part_of(ours, theirs):
    if hasattr(ours, "__dict__"):
        for name, value in vars(ours).items():
            assert_part_of(value, getattr(theirs, name))
    elif isinstance(ours, list):
        for pair in zip(ours, theirs, strict=True):
            assert_part_of(*pair)
    else:
        assert ours == (bytes(theirs) if isinstance(ours, bytes) else theirs)


def odometry(frame):
    message = filled(
        Odometry(), outgoing.odometry(STAMP, (frame, "base"), Pose(1, 2, 3), 0.4, -0.5)
    )
    pose = message.pose.pose
    pose.position.z, pose.orientation.x, pose.orientation.y = 0.6, 0.7, 0.8
    return message


def cloud(frame):
    seen = [Detection(2.0, 0.1, 7), Detection(3.0, -1.0)]
    message = filled(PointCloud2(), outgoing.cloud(STAMP, frame, seen))
    message.is_bigendian = len(frame) % 2 == 1
    return message


@every_frame
@pytest.mark.parametrize(("make", "read"), [(odometry, wire.odometry), (cloud, wire.point_cloud)])
def test_a_message_is_read_as_it_was_written(make, read, frame):
    message = make(frame)
    got = read(serialize_message(message))
    assert got.header.frame_id == frame
    assert_part_of(got, message)


def transforms(frame):
    links = [outgoing.transform(STAMP + n, (frame, "c" * n), Pose(1, n, 3), 4) for n in range(9)]
    for link in links:
        link["transform"]["rotation"] |= {"x": 0.7, "y": 0.8}
    return filled(TFMessage(), {"transforms": links})


@every_frame
def test_transforms_are_read_as_they_were_written(frame):
    message = transforms(frame)
    got = wire.transforms(serialize_message(message))
    assert len(got.transforms) == 9
    assert_part_of(got, message)


@pytest.mark.parametrize(
    ("make", "read"),
    [(odometry, wire.odometry), (cloud, wire.point_cloud), (transforms, wire.transforms)],
)
def test_what_is_cut_short_or_big_endian_is_left_to_rclpy(make, read):
    data = serialize_message(make("odom"))
    for odd in (b"\0\0" + data[2:], *(data[:length] for length in range(100))):
        with pytest.raises(wire.UnusualEncoding):
            read(odd)


def test_a_cloud_that_claims_endless_fields_is_given_up_at_its_end():
    data = bytearray(serialize_message(cloud("abc")))
    struct.pack_into("<I", data, 28, 2**32 - 1)
    with pytest.raises(wire.UnusualEncoding):
        wire.point_cloud(bytes(data))


@every_frame
def test_a_pose_is_written_as_rclpy_reads_it(frame):
    data = wire.pose_with_covariance_stamped(STAMP, frame, Pose(1, -2, 0.6), (1, 2, 3, 4, 5, 6))
    expected = filled(PoseWithCovarianceStamped(), {"header": outgoing.header(STAMP, frame)})
    pose = expected.pose.pose
    pose.position.x, pose.position.y = 1.0, -2.0
    pose.orientation.z, pose.orientation.w = math.sin(0.3), math.cos(0.3)
    expected.pose.covariance[[0, 1, 5, 6, 7, 11, 30, 31, 35]] = 1, 2, 3, 2, 4, 5, 3, 5, 6
    assert serialization.deserialize_message(data, PoseWithCovarianceStamped) == expected


def test_the_node_reads_big_endian_odometry_and_outlives_a_broken_message(bench):
    bench.start(start_at())
    bench.step(SECOND)
    pose = (0.1, 0, 0, 0, 0, 0, 1)
    big = struct.pack(">4xiII5s3xI10s6x7d624x", 2, 0, 5, b"odom", 10, b"base_link", *pose)
    bench.publishers["odom"].publish(serialize_message(odometry("odom"))[:100])
    bench.publishers["odom"].publish(big)
    bench.until(lambda: len(bench.poses) == 2)
    assert bench.poses[-1].pose.pose.position.x == pytest.approx(0.1)
    bench.logged("it is no Odometry")


def test_the_node_reads_clouds_in_xcdr2(bench):
    bench.start(start_at())
    bench.step(SECOND)
    seen = seen_from((0.0, 0.0, 0.0))[0]
    for how in ({}, {"is_appendable": True}, {"order": ">"}):
        bench.publishers["landmarks"].publish(xcdr2.cloud(1, seen.range, seen.bearing, **how))
    assert bench.counted({"accepted": 3})["malformed_message"] == "0"
