import shutil
import sqlite3
import sys
from contextlib import closing

import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from ekf_localization.core.errors import BagError
from ekf_localization.files.bag_reader import BagReader, Topic, Undecodable

STORE = get_typestore(Stores.ROS2_HUMBLE)
STRING = "std_msgs/msg/String"
ALL = list(range(200))
each_storage = pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])


def numbered(number):
    return STORE.types[STRING](f"{number:<300}")


def record(path, storage="SQLITE3", compression="NONE", numbers=ALL):
    """Numbers on /n, each at its own time, beside a topic whose definition is nonsense."""
    writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        odd = writer.add_connection("/odd", "odd/msg/Odd", msgdef="?!", rihs01="RIHS01_0")
        topic = writer.add_connection("/n", STRING, typestore=STORE)
        writer.write(odd, numbers[0], b"\0\1\0\0\7\0\0\0")
        for number in numbers:
            writer.write(topic, number, STORE.serialize_cdr(numbered(number), STRING))
    return next(each for each in path.iterdir() if each.name != "metadata.yaml")


def read(path):
    with BagReader(path) as bag:
        return [int(message.data) for _, _, message in bag.messages(["/n"])], bag.warnings


def edit(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


@each_storage
@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE"])
def test_every_way_to_name_a_bag(tmp_path, storage, compression):
    name = record(tmp_path / "bag", storage, compression).name
    folder = (tmp_path / "bag").rename(tmp_path / "a?b#c%20 é")
    for path in (folder, folder / "metadata.yaml", folder / name):
        assert read(path) == (ALL, [])
    (folder / "metadata.yaml").unlink()
    folder.chmod(0o555)
    with BagReader(folder) as bag:
        assert (bag.topics["/n"], bag.start, bag.end) == (Topic("/n", STRING, 200), 0, 199)
    assert [each.name for each in folder.iterdir()] == [name]


@each_storage
def test_messages_come_by_recorded_time(tmp_path, storage):
    assert read(record(tmp_path / "bag", storage, numbers=[3, 1, 2])) == ([1, 2, 3], [])


def test_split_bags(tmp_path):
    for part in (2, 9, 10):
        record(tmp_path / str(part), numbers=[part]).rename(tmp_path / f"run_{part}.db3")
    assert read(tmp_path) == ([2, 9, 10], [])
    (tmp_path / "run_11.db3").touch()
    numbers, (warning,) = read(tmp_path)
    assert numbers == [2, 9, 10] and "run_11.db3: cannot be read: it is empty" in warning
    (tmp_path / "other_0.db3").touch()
    with pytest.raises(BagError, match="several recordings"):
        read(tmp_path)
    listed = "rosbag2_bagfile_information: {relative_file_paths: [run_2.db3, run_3.db3]}"
    (tmp_path / "metadata.yaml").write_text(listed)
    assert read(tmp_path) == ([2], [f"{tmp_path}/run_3.db3: this part is missing"])


def test_torn_metadata(tmp_path):
    record(tmp_path / "bag")
    (tmp_path / "bag/metadata.yaml").write_text("rosbag2_bagfile_information: [")
    numbers, (warning,) = read(tmp_path / "bag")
    assert numbers == ALL and "metadata.yaml, line" in warning


@each_storage
def test_a_cut_off_bag_gives_its_beginning(tmp_path, storage):
    path = record(tmp_path / "bag", storage)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) * 3 // 4])
    numbers, (warning,) = read(path)
    assert 100 < len(numbers) < 200 and numbers == ALL[: len(numbers)] and "cut off" in warning


@each_storage
@pytest.mark.parametrize("compression", ["NONE", "FILE"])
def test_no_cut_goes_unmentioned(tmp_path, storage, compression):
    path = record(tmp_path / "bag", storage, compression)
    whole = path.read_bytes()
    for length in range(0, len(whole), len(whole) // 23):
        path.write_bytes(whole[:length])
        try:
            numbers, warnings = read(path)
        except BagError as error:
            assert path.name in str(error)
        else:
            assert warnings or numbers == ALL


def test_messages_left_in_the_write_ahead_log(tmp_path):
    path = record(tmp_path / "bag", numbers=[1])
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("INSERT INTO messages SELECT id + 2, topic_id, 5, data FROM messages")
        shutil.copytree(tmp_path / "bag", tmp_path / "after_power_loss")
    assert read(tmp_path / "after_power_loss") == ([1, 1], [])


def test_an_mcap_schema_of_unknown_encoding(tmp_path):
    path = record(tmp_path / "bag", "MCAP")
    path.write_bytes(path.read_bytes().replace(b"ros2msg", b"unknown"))
    assert read(path) == (ALL, [])


def test_definitions_fall_back(tmp_path):
    path = record(tmp_path / "bag")
    edit(path, f"DELETE FROM message_definitions WHERE topic_type = '{STRING}'")
    assert read(path) == (ALL, [])
    with BagReader(path) as bag, pytest.raises(BagError, match="no usable definition of odd/"):
        bag.messages(["/odd"])
    with BagReader(path, {"odd/msg/Odd": "int32 value"}) as bag:
        assert [message.value for _, _, message in bag.messages(["/odd"])] == [7]


def test_a_type_named_without_msg(tmp_path):
    path = record(tmp_path / "bag")
    edit(path, "UPDATE topics SET type = 'std_msgs/String' WHERE name = '/n'")
    assert read(path) == (ALL, [])


def test_an_undecodable_message_is_yielded_as_such(tmp_path):
    path = record(tmp_path / "bag", numbers=[1, 2, 3])
    edit(path, "UPDATE messages SET data = x'00010000ffffff7f' WHERE timestamp = 2")
    with BagReader(path) as bag:
        broken = [isinstance(message, Undecodable) for _, _, message in bag.messages(["/n"])]
    assert broken == [False, True, False]


def test_ros1(tmp_path):
    path = tmp_path / "run.bag"
    with rosbag1.Writer(path) as writer:
        topic = writer.add_connection("/n", STRING, typestore=STORE)
        for number in ALL:
            writer.write(topic, number, STORE.serialize_ros1(numbered(number), STRING))
    assert read(path) == read(tmp_path) == (ALL, [])
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(BagError, match="rosbag reindex"):
        read(path)


def test_refusals(tmp_path, monkeypatch):
    path = record(tmp_path / "bag")
    (tmp_path / "notes").write_text("text")
    for name, cause in (("no", "no such file"), ("notes", "not an mcap"), ("", "did you mean")):
        with pytest.raises(BagError, match=cause):
            read(tmp_path / name)
    with BagReader(path) as bag, pytest.raises(BagError, match="its topics are: /n, /odd"):
        bag.messages(["/odom"])
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    with pytest.raises(BagError, match="`offline` extra"):
        read(path)


def test_a_real_bag_without_definitions(datasets):
    with BagReader(datasets / "bags/landmarks_2024_11_20") as bag:
        frames = [message.child_frame_id for _, _, message in bag.messages(["/odom"])]
    assert frames == ["base_footprint"] * 2406
