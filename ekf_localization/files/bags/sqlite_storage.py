"""rosbag2's sqlite3 files.

rosbags' own reader misreads paths with `?`, `#` or `%`, and gives nothing of a cut-off file.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ekf_localization.files.bags.storage import Channel, RawMessage, Storage

MAGIC = b"SQLite format 3\0"


def torn_bytes(path: Path) -> int:
    """The size of an incomplete last page, which SQLite would fill with zeros and believe."""
    with path.open("rb") as stream:
        head = stream.read(len(MAGIC) + 2)
    size, page = path.stat().st_size, int.from_bytes(head[len(MAGIC) :], "big")
    page = page if page > 1 else 65536
    return size % page if head.startswith(MAGIC) and size > page else 0


class SqliteStorage(Storage):
    def survey(self) -> None:
        try:
            with self._connect() as database:
                self._read_channels(database)
                query = "SELECT topic_id, count(*), min(timestamp), max(timestamp) FROM messages"
                for row in database.execute(f"{query} GROUP BY topic_id").fetchall():
                    self.tally(*row)
        except sqlite3.DatabaseError:
            self.damaged = True
            with self._connect() as database:
                self._read_channels(database)
            for key, time, _ in self.messages(self.channels):
                self.tally(key, 1, time, time)

    def messages(self, keys: Collection[int]) -> Iterator[RawMessage]:
        marks = ",".join("?" * len(keys))
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({marks})"
        with self._connect() as database:
            if not self.damaged:
                yield from database.execute(f"{query} ORDER BY timestamp, id", list(keys))
                return
            # The index of times may be in the lost part. Rows lie in the order they came in.
            with suppress(sqlite3.DatabaseError):
                yield from database.execute(f"{query} ORDER BY id", list(keys))

    @contextmanager
    def _connect(self) -> Iterator[sqlite3.Connection]:
        uri = f"{self.path.resolve().as_uri()}?immutable=1"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            database.text_factory = lambda data: data.decode(errors="replace")
            if self.damaged:
                # This writes nothing; it lets SQLite open a file shorter than its header says.
                database.execute("PRAGMA writable_schema = ON")
            yield database

    def _read_channels(self, database: sqlite3.Connection) -> None:
        definitions = {}
        with suppress(sqlite3.DatabaseError):  # The table came with Iron.
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query))
        rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
        self.channels = {
            key: Channel(str(topic), str(kind), serialization, definitions.get(kind) or "")
            for key, topic, kind, serialization in rows
        }
