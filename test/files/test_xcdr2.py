import struct

import pytest
from support import xcdr2

from ekf_localization.files.bags.message_types import decoder_for
from ekf_localization.files.bags.storage import Channel

CLOUD = "sensor_msgs/msg/PointCloud2"


def decode(type_name, data):
    return decoder_for(Channel("/topic", type_name, "cdr", ""), {})(data)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("how", [{}, {"is_appendable": True}, {"delimits_lists": False}])
def test_a_recorded_cloud_is_read(order, how):
    cloud = decode(CLOUD, xcdr2.cloud(12, 2.5, 0.25, order=order, **how))
    assert (cloud.header.stamp.sec, cloud.header.frame_id) == (12, "base_link")
    assert [(each.name, each.offset) for each in cloud.fields] == [("range", 0), ("bearing", 4)]
    assert struct.unpack("<ff", bytes(cloud.data)) == (2.5, 0.25)


def test_doubles_are_aligned_to_four_bytes():
    data = b"\0\7\0\0" + struct.pack("<iII7sx3d", 1, 0, 7, b"camera", 1.0, 2.0, 3.0)
    point = decode("geometry_msgs/msg/PointStamped", data).point
    assert (point.x, point.y, point.z) == (1, 2, 3)


def test_one_that_is_cut_short_is_refused():
    data = xcdr2.cloud(12, 2.5, 0.25)
    for length in range(4, len(data)):
        with pytest.raises(ValueError, match=r"cut short|longer than"):
            decode(CLOUD, data[:length])
