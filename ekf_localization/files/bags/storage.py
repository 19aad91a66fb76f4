"""What every storage format offers."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

RawMessage = tuple[int, int, bytes]  # channel key, recorded time, serialized data


@dataclass
class Channel:
    topic: str
    type: str
    serialization: str
    definition: str = ""
    count: int = 0

    def __post_init__(self) -> None:
        if self.type.count("/") == 1:
            self.type = self.type.replace("/", "/msg/")


@dataclass
class Storage:
    """One file. It is open only while surveyed or streamed, as a bag may have thousands."""

    path: Path
    channels: dict[int, Channel] = field(default_factory=dict)
    start: int = 2**63
    end: int = -(2**63)
    damaged: bool = False

    def survey(self) -> None:
        """Find the channels, their counts and the time span."""
        raise NotImplementedError

    def messages(self, keys: Collection[int]) -> Iterator[RawMessage]:
        raise NotImplementedError

    def tally(self, key: int, count: int, first: int, last: int) -> None:
        if count and key in self.channels:
            self.channels[key].count += count
            self.start, self.end = min(self.start, first), max(self.end, last)
