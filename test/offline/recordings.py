"""Small bags in every format, and the command that replays them."""

import json
import sqlite3
from contextlib import closing

from messages import samples as s
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ekf_localization.cli.main import main
from ekf_localization.core.geometry import Pose
from ekf_localization.files.bags.encoding import serialize
from ekf_localization.files.bags.message_types import typestore_for
from ekf_localization.files.map_file import write_map
from ekf_localization.messages.encoding import outgoing
from ekf_localization.messages.encoding.definitions import DEFINITIONS

STEPS = range(40)
START, END = (0.5, -0.25), (0.5 + 0.02 * STEPS[-1], -0.25)
POSE_STAMPED = "geometry_msgs/msg/PoseStamped"
_EXTRA = DEFINITIONS | {
    "tf/msg/tfMessage": DEFINITIONS[s.TF],
}


def time_of(step):
    return 100 + step / 10


def true_x(step):
    return START[0] + 0.02 * step


def each_step(topic, type_name, fields_at, steps=STEPS):
    """Rows of (recorded seconds, topic, type, fields)."""
    return [(time_of(step), topic, type_name, fields_at(step)) for step in steps]


def odometry(topic="/odom", metres_a_step=0.021):
    def fields(step):
        pose = Pose(7.0, metres_a_step * step, 1.5707963267948966)
        return outgoing.odometry(s.stamp(time_of(step)), ("odom", "base_link"), pose, 0, 0)

    return each_step(topic, s.ODOMETRY, fields)


def sightings(topic="/landmarks", type_name=s.CLOUD, frame="base_link", ahead=0.0, ids=range(4)):
    def fields(step):
        points = [each for each in s.seen_from(true_x(step) + ahead, START[1]) if each[0] in ids]
        return s.detections(type_name, time_of(step), frame, points)

    return each_step(topic, type_name, fields)


def truth(topic="/truth", type_name=POSE_STAMPED, steps=STEPS, left=0.0):
    def fields(step):
        pose = s.pose(true_x(step), START[1] + left)
        if type_name.endswith("TransformStamped"):
            return s.link(time_of(step), "map", "base_link", x=true_x(step), y=START[1] + left)
        inner = pose if type_name == POSE_STAMPED else {"pose": pose}
        return {"header": s.header(time_of(step), "map"), "pose": inner}

    return each_step(topic, type_name, fields, steps)


def write_ros2(path, rows, storage="SQLITE3", compression="NONE", definitions=()):
    writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    stores = {
        kind: typestore_for(kind, _EXTRA | dict(definitions), {})
        for kind in {row[2] for row in rows}
    }
    _write(writer, rows, stores, lambda store, kind, data: data)
    return next(each for each in path.iterdir() if each.name != "metadata.yaml")


def write_ros1(path, rows):
    store = get_typestore(Stores.ROS1_NOETIC)
    for name in ("tf/msg/tfMessage", s.LANDMARKS, "landmark_msgs/msg/Landmark"):
        store.register(get_types_from_msg(_EXTRA[name], name))

    def convert(store, kind, data):
        return store.serialize_ros1(store.deserialize_cdr(data, kind), kind)

    _write(rosbag1.Writer(path), rows, {row[2]: store for row in rows}, convert)


def _write(writer, rows, stores, convert):
    with writer:
        connections = {
            topic: writer.add_connection(topic, kind, typestore=stores[kind])
            for topic, kind in sorted({row[1:3] for row in rows})
        }
        for seconds, topic, kind, fields in sorted(rows, key=lambda row: row[0]):
            data = convert(stores[kind], kind, serialize(stores[kind], kind, fields))
            writer.write(connections[topic], s.stamp(seconds), data)


def edit(database_path, statement):
    with closing(sqlite3.connect(database_path)) as database, database:
        database.execute(statement)


class Replayer:
    """Runs the command as a user would."""

    def __init__(self, folder, capsys):
        self.bag, self.map, self.out = folder / "bag", folder / "map.yaml", folder / "out"
        self._capsys = capsys
        write_map(self.map, s.MAP)

    def record(self, *topics, **options):
        return write_ros2(self.bag, [row for rows in topics for row in rows], **options)

    def run(self, *words):
        paths = self.bag, *(("--map", self.map) if self.map else ()), "--out", self.out
        status = main(["replay", *map(str, (*paths, *words))])
        self.stdout, self.stderr = self._capsys.readouterr()
        return status

    @property
    def warnings(self):
        """All that was on standard error, but for notes."""
        return [line for line in self.stderr.splitlines() if not line.startswith("note: ")]

    def summary(self, *words):
        assert self.run(*words) == 0, self.stderr
        return json.loads((self.out / "summary.json").read_text())

    def localizes(self, *words):
        summary = self.summary(*words)
        final = summary["final_pose"]
        assert abs(complex(final["x"], final["y"]) - complex(*END)) < 0.03
        return summary

    def refusal(self, *words):
        assert self.run(*words) == 2
        (line,) = self.stderr.splitlines()
        assert not self.out.exists() and not self.stdout
        return line


def counts_of(summary):
    """With the skipped readings among the accepted."""
    counts = dict(summary["counts"])
    counts["accepted"] = counts.get("accepted", 0) + counts.pop("skipped", 0)
    return counts
