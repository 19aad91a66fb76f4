"""Rewrites a message in XCDR2, which other DDS vendors may send, as the CDR that ROS 2 reads.

XCDR2 aligns to four bytes at most, and puts its length before a list of structures or strings,
and before each structure of a type that may be extended.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

_FINAL, _APPENDABLE = (b"\x00\x06", b"\x00\x07"), (b"\x00\x08", b"\x00\x09")
_PREAMBLE = 4
_SIZES = {
    **dict.fromkeys(("bool", "boolean", "byte", "octet", "char", "int8", "uint8"), 1),
    **dict.fromkeys(("int16", "uint16"), 2),
    **dict.fromkeys(("int32", "uint32", "float", "float32"), 4),
    **dict.fromkeys(("int64", "uint64", "double", "float64"), 8),
}


class Member(NamedTuple):
    type: str  # a number's, `string`, or a message's
    length: int | None = None  # None for one value, and 0 for a list of any length


Members = Callable[[str], Sequence[Member]]


def as_plain_cdr(data: bytes, type_name: str, members_of: Members) -> bytes:
    """Any other encoding is returned as it is. ValueError if it does not fit the type."""
    if bytes(data[:2]) not in (*_FINAL, *_APPENDABLE):
        return data
    try:
        return _Rewriter(bytes(data), members_of, delimits_lists=True).whole(type_name)
    except ValueError:
        # Serializers that were written for CDR give a list no length in bytes.
        return _Rewriter(bytes(data), members_of, delimits_lists=False).whole(type_name)


class _Rewriter:
    def __init__(self, data: bytes, members_of: Members, *, delimits_lists: bool) -> None:
        self._data, self._members_of = data[_PREAMBLE:], members_of
        self._delimits_lists, self._delimits_structures = delimits_lists, data[:2] in _APPENDABLE
        self._order: Literal["little", "big"] = "little" if data[1] & 1 else "big"
        self._offset, self._plain = 0, bytearray()

    def whole(self, type_name: str) -> bytes:
        self._value(type_name)
        return bytes((0, self._order == "little", 0, 0)) + self._plain

    def _value(self, type_name: str) -> None:
        if type_name == "string":
            self._copy(1, self._count())
            return
        end = self._end() if self._delimits_structures else None
        for member in self._members_of(type_name):
            self._member(member)
        if end is not None:
            if end < self._offset:
                raise ValueError("a structure is longer than it says")
            self._offset = end

    def _member(self, member: Member) -> None:
        is_delimited = member.length is not None and member.type not in _SIZES
        end = self._end() if is_delimited and self._delimits_lists else None
        count = 1 if member.length is None else member.length or self._count()
        if member.type in _SIZES:
            self._copy(_SIZES[member.type], count)
            return
        for _ in range(count):
            self._value(member.type)
        if end not in (None, self._offset):
            raise ValueError("a list is not as long as it says")

    def _end(self) -> int:
        length = int.from_bytes(self._read(4, 1), self._order)
        return self._offset + length

    def _count(self) -> int:
        count = int.from_bytes(self._copy(4, 1), self._order)
        if count > len(self._data):
            raise ValueError("a list is longer than the message")
        return count

    def _copy(self, size: int, count: int) -> bytes:
        if not count:
            return b""
        values = self._read(size, count)
        self._plain += bytes(-len(self._plain) % size) + values
        return values

    def _read(self, size: int, count: int) -> bytes:
        start = self._offset + -self._offset % min(size, 4)
        self._offset = start + size * count
        if self._offset > len(self._data):
            raise ValueError("the message is cut short")
        return self._data[start : self._offset]
