"""tf2_ros and its stand-ins must behave alike."""

import math

import pytest
from support.scene import SECOND, planar

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.encoding import outgoing
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.messages.tf.transform_tree import CACHE_SECONDS, Link

pytestmark = pytest.mark.dds
T0 = 100 * SECOND


def implementation(name):
    if name.startswith("Tf2"):
        pytest.importorskip("tf2_ros", reason="tf2_ros comes with a full ROS 2")
    from ekf_localization.ros.runtime import tf

    return getattr(tf, name)


@pytest.fixture(params=["TransformTree", "Tf2Buffer"])
def buffer(request):
    return implementation(request.param)()


def insert(buffer, parent, child, stamp, x=0.0, yaw=0.0, roll=0.0):
    """With no stamp, the transform is static."""
    link = Link(parent, child, stamp or 0, Transform.from_euler(x, 0.0, 0.0, roll, 0.0, yaw))
    buffer.insert(link, is_static=stamp is None)


def test_static_chains_hold_at_any_time_in_both_directions(buffer):
    insert(buffer, "base", "mast", None, 1.0, math.pi / 2)
    insert(buffer, "mast", "camera", None, 2.0, roll=math.pi)
    insert(buffer, "base", "lidar", None, -1.0)
    for stamp in (-1, 0, T0):
        assert buffer.lookup("base", "camera", stamp).apply((0, 1, 1)) == pytest.approx((2, 2, -1))
        assert buffer.lookup("camera", "base", stamp).apply((2, 2, -1)) == pytest.approx((0, 1, 1))
    assert buffer.lookup("lidar", "mast", T0).flattened() == pytest.approx((2, 0, math.pi / 2))


def test_moving_frames_are_interpolated_the_short_way_and_never_extrapolated(buffer):
    insert(buffer, "base", "head", T0 + SECOND, 4.0, -3.0)
    insert(buffer, "base", "head", T0, 0.0, 3.0)
    quarter = buffer.lookup("base", "head", T0 + SECOND // 4).flattened()
    assert quarter == pytest.approx((1.0, 0.0, 3.0 + (math.tau - 6.0) / 4))
    assert buffer.lookup("base", "head", T0).flattened().yaw == pytest.approx(3.0)
    for stamp in (0, T0 - 1, T0 + SECOND + 1):
        assert buffer.lookup("base", "head", stamp) is None


def test_unknown_and_unconnected_frames_give_nothing(buffer):
    insert(buffer, "base", "camera", None)
    insert(buffer, "world", "crane", None)
    for frame in ("crane", "nowhere", ""):
        assert buffer.lookup("base", frame, T0) is None


def test_only_the_branches_between_two_frames_need_to_be_fresh(buffer):
    insert(buffer, "odom", "base", T0 - SECOND)
    insert(buffer, "base", "camera", None, 1.0)
    assert buffer.lookup("base", "camera", T0).translation == pytest.approx((1, 0, 0))


def test_old_transforms_expire(buffer):
    for second in range(CACHE_SECONDS + 3):
        insert(buffer, "base", "head", T0 + second * SECOND)
    assert buffer.lookup("base", "head", T0) is None
    assert buffer.lookup("base", "head", T0 + 3 * SECOND) is not None


def test_clearing_keeps_static_transforms_and_lets_time_begin_again(buffer):
    insert(buffer, "base", "camera", None, 1.0)
    insert(buffer, "base", "camera", None, 2.0)
    insert(buffer, "base", "head", T0)
    buffer.clear()
    assert buffer.lookup("base", "head", T0) is None
    assert buffer.lookup("base", "camera", T0).translation == pytest.approx((2, 0, 0))
    insert(buffer, "base", "head", SECOND)
    assert buffer.lookup("base", "head", SECOND) is not None


@pytest.mark.parametrize("name", ["PlainBroadcaster", "Tf2Broadcaster"])
def test_a_broadcaster_sends_each_transform_as_it_was(name, bench):
    from geometry_msgs.msg import TransformStamped

    from ekf_localization.ros.runtime.endpoints import Endpoints
    from ekf_localization.ros.runtime.message_building import filled

    endpoints, message = Endpoints(bench.node), TransformStamped()
    broadcaster = implementation(name)(endpoints)
    for x in (1.0, 2.0):
        broadcaster.send(filled(message, outgoing.transform(T0, ("map", "odom"), Pose(x))))
    bench.until(lambda: len(bench.transforms()) == 2)
    assert [planar(each).x for each in bench.transforms()] == [1.0, 2.0]
    endpoints.close()
    bench.until(lambda: not bench.node.count_publishers("tf"))


def test_the_relay_leaves_out_only_the_recorded_localizer(bench):
    from tf2_msgs.msg import TFMessage

    from ekf_localization.ros.runtime.endpoints import ALL_LATCHED

    bench.advertise("recorded/tf", "tf2_msgs/TFMessage")
    bench.advertise("recorded/tf_static", "tf2_msgs/TFMessage", ALL_LATCHED)
    statics = bench.listen(TFMessage, "tf_static", ALL_LATCHED)

    def send(topic, *links):
        bench.send(topic, {"transforms": [outgoing.transform(T0, x, Pose()) for x in links]})

    send("recorded/tf_static", ("base_link", "lidar"), ("world", "odom"))
    send("recorded/tf_static", ("base_link", "camera"))
    bench.spawn("tf_relay", {})
    bench.until(
        lambda: bench.transforms("odom") and bench.transforms("base_link"),
        lambda: send(
            "recorded/tf", ("/map", "/odom"), ("odom", "base_link"), ("base_link", "head")
        ),
    )
    assert not bench.transforms("/map")
    bench.until(lambda: statics and len(statics[-1].transforms) > 1)
    assert [each.child_frame_id for each in statics[-1].transforms] == ["lidar", "camera"]
