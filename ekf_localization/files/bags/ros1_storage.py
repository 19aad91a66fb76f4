"""ROS 1 bags."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from rosbags.rosbag1 import Reader, ReaderError

from ekf_localization.files.bags.storage import Channel, RawMessage, Storage


class Ros1Storage(Storage):
    def survey(self) -> None:
        try:
            with Reader(self.path) as reader:
                span = reader.start_time, reader.end_time - 1
                for each in reader.connections:
                    channel = Channel(each.topic, each.msgtype, "ros1", each.msgdef.data)
                    self.channels[each.id] = channel
                    self.tally(each.id, each.msgcount, *span)
        except ReaderError as error:
            raise ValueError(f"{error} `rosbag reindex` repairs a bag that was cut off") from error

    def messages(self, keys: Collection[int]) -> Iterator[RawMessage]:
        with Reader(self.path) as reader:
            chosen = [each for each in reader.connections if each.id in keys]
            for connection, time, data in reader.messages(chosen):
                yield connection.id, time, data
