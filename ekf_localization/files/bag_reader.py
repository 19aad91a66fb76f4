"""Reading mcap, sqlite3 and ROS 1 bags, with no ROS installed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ekf_localization.core.errors import BagError
from ekf_localization.files.bags.extra import require_rosbags
from ekf_localization.files.bags.parts import find_parts
from ekf_localization.files.bags.storage import Channel, RawMessage, Storage

_Decoder = Callable[[bytes], Any]
_BATCH_MESSAGES, _BATCH_BYTES = 128, 2**17


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    count: int


@dataclass(frozen=True)
class Undecodable:
    """Stands in for a message whose bytes do not fit its type."""

    reason: str


class BagReader:
    """A context manager over a bag's folder, its metadata.yaml or one of its files.

    `topics` is by name, and `start` and `end` are the first and last recorded times in
    nanoseconds. `warnings` says what was lost to damage, and can grow while messages are read.
    `extra_definitions` gives the .msg text of types that the bag may not define itself.
    """

    def __init__(
        self, path: str | Path, extra_definitions: Mapping[str, str] | None = None
    ) -> None:
        self.path = Path(path)
        self.topics: dict[str, Topic] = {}
        self.start = self.end = 0
        self.warnings: list[str] = []
        self._extra_definitions = extra_definitions or {}
        self._parts: dict[Path, Storage] = {}
        self._decoders: dict[tuple[str, str, str], _Decoder] = {}
        self._scratch = ExitStack()

    def __enter__(self) -> BagReader:
        require_rosbags()
        with ExitStack() as on_failure:
            on_failure.push(self._scratch)
            try:
                self._open_parts(find_parts(self.path, self.warnings))
            except OSError as error:
                raise BagError(f"{self.path}: cannot be read: {_reason(error)}") from error
            self._summarise()
            on_failure.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.close()

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """Each (topic, recorded time, message or `Undecodable`), in recorded order."""
        for name in topics:
            if name not in self.topics:
                known = ", ".join(self.topics) or "none"
                raise BagError(f"{self.path}: has no topic {name}; its topics are: {known}")
        chosen = {
            part: {
                key: (channel.topic, self._decoder(channel))
                for key, channel in storage.channels.items()
                if channel.topic in topics
                and channel.type == self.topics[channel.topic].type
                and channel.count
            }
            for part, storage in self._parts.items()
        }
        return self._decoded(chosen)

    def _decoded(
        self, chosen: dict[Path, dict[int, tuple[str, _Decoder]]]
    ) -> Iterator[tuple[str, int, Any]]:
        # In batches: decoding and its user are each faster when they do not take turns so often.
        batch, size = [], 0
        for part, channels in chosen.items():
            for key, time, data in self._raw(part, channels):
                topic, decode = channels[key]
                try:
                    message = decode(data)
                    size += len(data)
                except Exception as error:  # Generated code meets arbitrary bytes.
                    message = Undecodable(_reason(error))
                batch.append((topic, time, message))
                if size > _BATCH_BYTES or len(batch) == _BATCH_MESSAGES:
                    yield from batch
                    batch, size = [], 0
        yield from batch

    def _raw(self, part: Path, keys: Collection[int]) -> Iterator[RawMessage]:
        try:
            if keys:
                yield from self._parts[part].messages(keys)
        except Exception as error:  # Damage surfaces as any error of any library below.
            warning = f"{part}: the rest of this file cannot be read: {_reason(error)}"
            if warning not in self.warnings:
                self.warnings.append(warning)

    def _open_parts(self, parts: list[Path]) -> None:
        from ekf_localization.files.bags.formats import open_storage

        failures = []
        for part in parts:
            try:
                storage = open_storage(part, self._new_folder)
            except Exception as error:  # As in `_raw`.
                failures.append(f"{part}: cannot be read: {_reason(error)}")
                continue
            count = sum(channel.count for channel in storage.channels.values())
            if storage.damaged and not count:
                failures.append(f"{part}: is cut off or damaged, and no message can be read")
                continue
            if storage.damaged:
                self.warnings.append(f"{part}: is cut off or damaged; {count} messages can be read")
            self._parts[part] = storage
        if not self._parts:
            raise BagError(failures[0])
        self.warnings += failures

    def _new_folder(self) -> Path:
        return Path(self._scratch.enter_context(TemporaryDirectory(prefix="ekf_localization-")))

    def _summarise(self) -> None:
        counts: Counter[tuple[str, str]] = Counter()
        for storage in self._parts.values():
            for channel in storage.channels.values():
                counts[channel.topic, channel.type] += channel.count
        for (name, kind), count in counts.most_common():
            if self.topics.setdefault(name, Topic(name, kind, count)).type != kind and count:
                self.warnings.append(
                    f"{self.path}: {name} has several types; its {count} of {kind} are left out"
                )
        self.topics = dict(sorted(self.topics.items()))
        if counts.total():
            self.start = min(storage.start for storage in self._parts.values())
            self.end = max(storage.end for storage in self._parts.values())

    def _decoder(self, channel: Channel) -> _Decoder:
        from ekf_localization.files.bags.message_types import decoder_for

        key = channel.type, channel.serialization, channel.definition
        if key not in self._decoders:
            try:
                self._decoders[key] = decoder_for(channel, self._extra_definitions)
            except Exception as error:  # The definition is the bag's, and may be anything.
                cause = f"{channel.topic} cannot be read: {_reason(error)}"
                raise BagError(f"{self.path}: {cause}") from error
        return self._decoders[key]


def _reason(error: Exception) -> str:
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return " ".join(text.split())[:200]
