"""The keys of a map, in any letter case, and a tally of those that were not used."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Collection

from ekf_localization.core.geometry import MAX_COORDINATE
from ekf_localization.files.maps.unnamed_heights import UnnamedHeights
from ekf_localization.files.text_file import excerpt
from ekf_localization.files.yaml_nodes import Mapping, Node, Null

_MOST_NOTES = 20


class Ignored:
    """One note for each key that was passed over, however often it comes, and other doubts."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[Node, Collection[str], str]] = {}
        self._remarks: list[str] = []
        self.unnamed_heights = UnnamedHeights()

    def note(self, node: Node, text: str) -> None:
        self._remarks.append(f"{node.source.place(node.line)}: {text}")

    def add(self, key: str, node: Node, known: Collection[str], why: str = "") -> None:
        self._counts[key] += 1
        self._first.setdefault(key, (node, known, why))

    def add_others(self, fields: dict[str, Node], known: Collection[str]) -> None:
        for key, node in fields.items():
            if key not in known:
                if key[:1].isdigit() and isinstance(node, Null):
                    # YAML reads `{x: 1,5}` as x = 1 and a key 5.
                    raise node.error(f"stray {excerpt(key)}; write decimals with a point")
                self.add(key, node, known)

    def notes(self) -> list[str]:
        notes = [self._note(key) for key in list(self._first)[:_MOST_NOTES]]
        if len(self._first) > _MOST_NOTES:
            node, *_ = next(iter(self._first.values()))
            more = len(self._first) - _MOST_NOTES
            notes.append(f"{node.source.place()}: {more} more keys are ignored")
        return notes + self._remarks + self.unnamed_heights.notes()

    def _note(self, key: str) -> str:
        node, known, why = self._first[key]
        note = f"{node.source.place(node.line)}: {excerpt(key)} is ignored"
        if self._counts[key] > 1:
            note += f" ({self._counts[key]} times)"
        if why:
            return f"{note}: {why}"
        nearest = difflib.get_close_matches(key[:40], known, n=1, cutoff=0.7)
        return f"{note}; did you mean {nearest[0]}?" if nearest else note


def fields_of(mapping: Mapping) -> dict[str, Node]:
    fields = {key.strip().lower(): node for key, node in mapping.entries.items()}
    if len(fields) < len(mapping.entries):
        for key, node in mapping.entries.items():
            if (twin := fields[key.strip().lower()]) is not node:
                raise twin.error(f"duplicate key {excerpt(key)}, first on line {node.line}")
    return fields


def optional_text(fields: dict[str, Node], key: str) -> str | None:
    node = fields.get(key)
    if node is None or isinstance(node, Null):
        return None
    return node.as_text(key).strip() or None


def coordinate(node: Node, name: str) -> float:
    value = node.as_number(name)
    if abs(value) > MAX_COORDINATE:
        raise node.error(f"{name} is {value:g}, beyond the limit of ±{MAX_COORDINATE:g} m")
    return value


def point(node: Node, name: str, ignored: Ignored) -> tuple[float, float, float | None]:
    """From `[x, y]`, `[x, y, z]` or `{x: , y: , z: }`."""
    if isinstance(node, Mapping):
        fields = fields_of(node)
        ignored.add_others(fields, ("x", "y", "z"))
        return named_point(fields, node)
    items = node.as_list(name)
    if len(items) not in (2, 3):
        raise node.error(f"{name} must be [x, y] or [x, y, z], not a list of {len(items)}")
    return named_point(dict(zip("xyz", items, strict=False)), node)


def named_point(fields: dict[str, Node], owner: Node) -> tuple[float, float, float | None]:
    for key in ("x", "y"):
        if key not in fields:
            given = ", ".join(excerpt(each) for each in list(fields)[:6]) or "none"
            raise owner.error(f"{key} is missing (the keys here: {given})")
    z = fields.get("z")
    return (
        coordinate(fields["x"], "x"),
        coordinate(fields["y"], "y"),
        None if z is None or isinstance(z, Null) else coordinate(z, "z"),
    )
