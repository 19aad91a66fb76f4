"""What a YAML file holds: text, lists and mappings, each knowing where it was written."""

from __future__ import annotations

import difflib
from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.files.text_file import Source, excerpt, parse_number

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(slots=True)
class Node:
    """Each `as_...` gives the value, or raises an error that calls it `name` and gives its line."""

    source: Source
    line: int
    KIND: ClassVar[str]

    def error(self, cause: str) -> EkfLocalizationError:
        return self.source.error(cause, self.line)

    def describe(self) -> str:
        return self.KIND

    def as_mapping(self, name: str) -> Mapping:
        if isinstance(self, Mapping):
            return self
        raise self._mismatch(name, Mapping.KIND)

    def as_list(self, name: str) -> list[Node]:
        if isinstance(self, Sequence):
            return self.items
        raise self._mismatch(name, Sequence.KIND)

    def as_text(self, name: str) -> str:
        if isinstance(self, Scalar):
            return self.text
        raise self._mismatch(name, Scalar.KIND)

    def as_number(self, name: str) -> float:
        if not isinstance(self, Scalar):
            raise self._mismatch(name, "a number")
        try:
            return parse_number(self.text)
        except ValueError as error:
            raise self.error(f"{name} {error}") from None

    def as_numbers(self, name: str, *lengths: int) -> list[float]:
        items = self.as_list(name)
        if lengths and len(items) not in lengths:
            wanted = " or ".join(map(str, lengths))
            raise self.error(f"{name} must have {wanted} numbers, not {len(items)}")
        return [item.as_number(name) for item in items]

    def as_integer(self, name: str) -> int:
        value = self.as_number(name)
        if not value.is_integer() or abs(value) >= 2**53:
            raise self._mismatch(name, "a whole number of at most 15 digits")
        return int(value)

    def as_boolean(self, name: str) -> bool:
        value = _BOOLEANS.get(self.as_text(name).strip().lower())
        if value is None:
            raise self._mismatch(name, "true or false")
        return value

    def _mismatch(self, name: str, wanted: str) -> EkfLocalizationError:
        return self.error(f"{name} must be {wanted}, not {self.describe()}")


@dataclass(slots=True)
class Scalar(Node):
    """A value exactly as written: `010` is not eight, and `no` is not false."""

    text: str
    KIND = "a single value"

    def describe(self) -> str:
        return excerpt(self.text)


@dataclass(slots=True)
class Null(Scalar):
    """Nothing, `~` or `null`, without quotes."""

    def describe(self) -> str:
        return "empty"


@dataclass(slots=True)
class Sequence(Node):
    items: list[Node]
    KIND = "a list"


@dataclass(slots=True)
class Mapping(Node):
    entries: dict[str, Node]
    KIND = "a mapping of `key: value`"

    def require(self, key: str) -> Node:
        if key not in self.entries:
            raise self.error(f"{key} is missing")
        return self.entries[key]

    def refuse_other_keys(self, known: Collection[str]) -> None:
        for key, value in self.entries.items():
            if key not in known:
                nearest = difflib.get_close_matches(key, known, n=1)
                hint = f"did you mean {nearest[0]}?" if nearest else f"use {', '.join(known)}"
                raise value.error(f"unknown key {excerpt(key)}; {hint}")
