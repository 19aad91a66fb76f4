from types import SimpleNamespace

import pytest
import yaml

from ekf_localization.files.bag_reader import BagReader
from ekf_localization.files.bag_writer import write_bag

TAG = {"tag_msgs/msg/Tag": "std_msgs/Header header\nfloat32[] ranges\nuint8[] data"}


def test_objects_and_dictionaries_round_trip(tmp_path):
    path = tmp_path / "a?b#c%20d"
    for _ in range(2):
        with write_bag(path, TAG) as bag:
            bag.add_topic("/tag", "tag_msgs/msg/Tag")
            bag.add_topic("/odom", "nav_msgs/msg/Odometry")
            bag.write("/tag", 5, SimpleNamespace(ranges=[1, 2.5], data=b"ab"))
            bag.write("/odom", 6, {"pose": {"pose": {"position": {"x": 1.5}}}})
    with BagReader(path) as bag:
        (_, time, tag), (_, _, odometry) = bag.messages(["/tag", "/odom"])
    assert (time, tag.ranges.tolist(), bytes(tag.data)) == (5, [1, 2.5], b"ab")
    assert (odometry.pose.pose.position.x, odometry.pose.covariance.tolist()) == (1.5, [0] * 36)


def test_qos_is_written_as_humble_parses_it(tmp_path):
    with write_bag(tmp_path) as bag:
        for topic in ("/tf_static", "/tf"):
            bag.add_topic(topic, "tf2_msgs/msg/TFMessage")
            bag.write(topic, 1, {"transforms": [{"child_frame_id": "laser"}]})
    (metadata,) = yaml.safe_load((tmp_path / "metadata.yaml").read_text()).values()
    topics = [each["topic_metadata"] for each in metadata["topics_with_message_count"]]
    durability = [yaml.safe_load(x["offered_qos_profiles"])[0]["durability"] for x in topics]
    assert (metadata["storage_identifier"], durability) == ("sqlite3", [1, 2])


def test_a_failure_leaves_nothing(tmp_path):
    with pytest.raises(TypeError, match="no field dta"), write_bag(tmp_path / "bag") as bag:
        bag.add_topic("/n", "std_msgs/msg/Int32")
        bag.write("/n", 1, {"dta": 1})
    assert not list(tmp_path.iterdir())
