import pytest
from support.scene import SECOND

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.encoding import outgoing

pytestmark = pytest.mark.dds
T0 = 100 * SECOND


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
