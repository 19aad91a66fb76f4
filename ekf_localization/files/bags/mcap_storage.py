"""MCAP files: through their index, or record by record where that is lost or unusable."""

from __future__ import annotations

import struct
from collections.abc import Collection, Iterator
from contextlib import closing
from io import SEEK_END, BytesIO
from typing import BinaryIO

from rosbags.rosbag2.storage_mcap import McapReader, decompress

from ekf_localization.files.bags.storage import Channel, RawMessage, Storage

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_RECORD_HEAD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
_CHUNK_HEAD = struct.Struct("<16xQI")


class McapStorage(Storage):
    _indexed = False

    def survey(self) -> None:
        try:
            self._survey_index()
        except Exception:  # A lost index, or one odd schema, fails in many ways.
            self._indexed = False
        if not self._indexed:
            self.channels = {}
            for key, time, _ in self._scan():
                self.tally(key, 1, time, time)

    def messages(self, keys: Collection[int]) -> Iterator[RawMessage]:
        if not self._indexed:
            yield from (message for message in self._scan() if message[0] in keys)
            return
        with self._open() as reader:
            chosen = [each for each in reader.connections if each.id in keys]
            for connection, time, data in reader.messages(chosen):
                yield connection.id, time, data

    def _open(self) -> closing[McapReader]:
        reader = McapReader(self.path)
        reader.open()
        return closing(reader)

    def _survey_index(self) -> None:
        with self._open() as reader:
            self._indexed = bool(reader.chunks) and all(x.channel_count for x in reader.chunks)
            span = reader.metadata.start_time, reader.metadata.end_time - 1
            for each in reader.connections:
                serialization = reader.channels[each.id].message_encoding
                channel = Channel(each.topic, each.msgtype, serialization, each.msgdef.data)
                self.channels[each.id] = channel
                self.tally(each.id, each.msgcount, *span)

    def _scan(self) -> Iterator[RawMessage]:
        schemas: dict[int, tuple[str, str]] = {}
        for kind, body in self._records_of_file():
            if kind == _MESSAGE:
                key, time = _MESSAGE_HEAD.unpack_from(body)
                yield key, time, body[_MESSAGE_HEAD.size :]
            elif kind == _SCHEMA:
                name, _, definition = _strings(body, 2, count=3)
                schemas[struct.unpack_from("<H", body)[0]] = name, definition
            elif kind == _CHANNEL:
                key, schema = struct.unpack_from("<HH", body)
                topic, serialization = _strings(body, 4, count=2)
                name, definition = schemas.get(schema, ("", ""))
                self.channels.setdefault(key, Channel(topic, name, serialization, definition))

    def _records_of_file(self) -> Iterator[tuple[int, bytes]]:
        with self.path.open("rb") as stream:
            for kind, body, whole in _records(stream, len(MAGIC)):
                if kind == _FOOTER:
                    return
                if kind == _CHUNK:
                    inner = _records(BytesIO(self._unpack(body, whole)), 0)
                    yield from ((kind, body) for kind, body, whole in inner if whole)
                elif whole:
                    yield kind, body
        self.damaged = True

    def _unpack(self, chunk: bytes, whole: bool) -> bytes:
        try:
            size, checksum = _CHUNK_HEAD.unpack_from(chunk)
            (compression,) = _strings(chunk, _CHUNK_HEAD.size, count=1)
            data = chunk[_CHUNK_HEAD.size + 4 + len(compression) + 8 :]
            return decompress(data, compression, size, checksum) if whole or compression else data
        except Exception:  # Each decompressor has errors of its own.
            self.damaged = True
            return b""


def _records(stream: BinaryIO, start: int) -> Iterator[tuple[int, bytes, bool]]:
    """Each record's kind and body, and whether the body is all there."""
    end = stream.seek(0, SEEK_END)
    stream.seek(start)
    while len(head := stream.read(_RECORD_HEAD.size)) == _RECORD_HEAD.size:
        kind, length = _RECORD_HEAD.unpack(head)
        if kind == 0:  # Zeros, where the disk had not been written yet.
            return
        body = stream.read(min(length, end - stream.tell()))
        yield kind, body, len(body) == length


def _strings(body: bytes, offset: int, count: int) -> list[str]:
    found = []
    for _ in range(count):
        (length,) = struct.unpack_from("<I", body, offset)
        offset += 4 + length
        found.append(body[offset - length : offset].decode(errors="replace"))
    return found
