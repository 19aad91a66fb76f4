"""Writing ROS 2 bags, with no ROS installed."""

from __future__ import annotations

import shutil
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Final

from ekf_localization.core.errors import BagError
from ekf_localization.files.atomic import output_folder
from ekf_localization.files.bags.extra import require_rosbags

# Humble reads sqlite3 with no plug-in, and cannot parse the QoS of version 9.
_METADATA_VERSION: Final = 8
_QUEUE_DEPTH = 100


class BagWriter:
    """What `write_bag` gives."""

    def __init__(self, writer: Any, extra_definitions: Mapping[str, str]) -> None:
        self._writer = writer
        self._extra_definitions = extra_definitions
        self._topics: dict[str, tuple[Any, Any]] = {}

    def add_topic(self, topic: str, type_name: str) -> None:
        """`type_name` is as 'nav_msgs/msg/Odometry'. A `tf_static` is made transient local."""
        from ekf_localization.files.bags.message_types import typestore_for

        store = typestore_for(type_name, self._extra_definitions, {})
        qos = _qos(latched=topic.rpartition("/")[2] == "tf_static")
        connection = self._writer.add_connection(
            topic, type_name, typestore=store, offered_qos_profiles=[qos]
        )
        self._topics[topic] = connection, store

    def write(self, topic: str, time: int, message: Any) -> None:
        """`message` is an object or nested dictionaries; fields left out are zero or empty."""
        from ekf_localization.files.bags.encoding import serialize

        connection, store = self._topics[topic]
        self._writer.write(connection, int(time), serialize(store, connection.msgtype, message))


@contextmanager
def write_bag(
    path: str | Path, extra_definitions: Mapping[str, str] | None = None
) -> Iterator[BagWriter]:
    """A bag in the folder `path`, which appears only if the block succeeds."""
    require_rosbags()
    from rosbags.rosbag2 import Writer

    # rosbags puts the path in a URI unescaped, so it is given one with no `?`, `#` or `%`.
    with output_folder(path) as folder, TemporaryDirectory(prefix="ekf_localization-") as scratch:
        bag = Path(scratch, "bag")
        try:
            with Writer(bag, version=_METADATA_VERSION) as writer:
                yield BagWriter(writer, extra_definitions or {})
        except sqlite3.OperationalError as error:
            raise BagError(f"{path}: cannot be written by way of {scratch}: {error}") from error
        for each in bag.iterdir():
            shutil.move(each, folder / each.name)


def _qos(*, latched: bool) -> Any:
    from rosbags import interfaces

    unlimited = interfaces.QosTime(0, 0)
    durability = interfaces.QosDurability
    return interfaces.Qos(
        history=interfaces.QosHistory.KEEP_LAST,
        depth=_QUEUE_DEPTH,
        reliability=interfaces.QosReliability.RELIABLE,
        durability=durability.TRANSIENT_LOCAL if latched else durability.VOLATILE,
        deadline=unlimited,
        lifespan=unlimited,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unlimited,
        avoid_ros_namespace_conventions=False,
    )
