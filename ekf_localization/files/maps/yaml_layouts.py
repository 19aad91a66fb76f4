"""Finding the landmarks and walls in a YAML document."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from ekf_localization.core.maps.landmark_map import Landmark, Wall
from ekf_localization.files.format_version import check_version
from ekf_localization.files.maps.features import Entry, read_landmarks, read_walls
from ekf_localization.files.maps.fields import Ignored, fields_of, optional_text
from ekf_localization.files.maps.parallel_lists import is_parallel, parallel_entries
from ekf_localization.files.parameter_file import PARAMETERS_KEY
from ekf_localization.files.text_file import excerpt
from ekf_localization.files.yaml_nodes import Mapping, Node, Null, Sequence

VERSION = 1
_LANDMARK_LISTS = ("landmarks", "markers", "tags")
_CONTENT_KEYS = (*_LANDMARK_LISTS, "walls")
_TOP_KEYS = ("version", "frame_id", "repeated_ids", *_CONTENT_KEYS)


def read_layout(root: Node, ignored: Ignored) -> tuple[list[Landmark], list[Wall], str | None]:
    """The landmarks, the walls and the frame."""
    if isinstance(root, Null):
        raise root.error("the file is empty")
    if isinstance(root, Sequence):
        return read_landmarks(_entries(root, ignored), ignored, repeated_ids=False), [], None
    top = _undotted(_unwrapped(root.as_mapping("a map"), ignored))
    if "version" in top:
        check_version(top["version"], VERSION)
    if not top.keys() & set(_CONTENT_KEYS):
        raise root.error(_why_no_map(top))
    ignored.add_others(top, _TOP_KEYS)
    repeated = "repeated_ids" in top and top["repeated_ids"].as_boolean("repeated_ids")
    lists = [key for key in _LANDMARK_LISTS if key in top]
    entries = (entry for key in lists for entry in _entries(top[key], ignored, key))
    landmarks = read_landmarks(entries, ignored, repeated_ids=repeated)
    wall_entries = _entries(top["walls"], ignored, "walls") if "walls" in top else ()
    walls = read_walls(wall_entries, ignored, repeated_ids=repeated)
    return landmarks, walls, (optional_text(top, "frame_id") or "").lstrip("/") or None


def is_native(root: Mapping) -> bool:
    return any(
        key.partition(".")[0] in _CONTENT_KEYS
        for section in chain([root], _parameter_sections(root, []))
        for key in fields_of(section)
    )


def _entries(node: Node, ignored: Ignored, name: str = "the map") -> Iterator[Entry]:
    if isinstance(node, Null):
        return
    if not isinstance(node, Mapping):
        # Each item is let go once read, which leaves a large map's landmarks room in its place.
        items = node.as_list(name)
        items.reverse()
        while items:
            yield None, items.pop()
    elif is_parallel(node):
        yield from parallel_entries(node, ignored)
    else:
        yield from ((key.strip(), item) for key, item in node.entries.items())


def _unwrapped(root: Mapping, ignored: Ignored) -> dict[str, Node]:
    """The top keys, or those of the one `ros__parameters` that holds a map."""
    top = fields_of(root)
    if top.keys() & set(_CONTENT_KEYS):
        return top
    others: list[tuple[str, Node]] = []
    sections = list(_parameter_sections(root, others))
    maps = [each for each in sections if _undotted(fields_of(each)).keys() & set(_CONTENT_KEYS)]
    if len(maps) > 1:
        raise maps[1].error(f"a second map begins here, after that on line {maps[0].line}")
    if not sections:
        return top
    chosen = (maps or sections)[0]
    others += [(PARAMETERS_KEY, each) for each in sections if each is not chosen]
    for key, node in others:
        if key.lower() in _TOP_KEYS:
            raise node.error(f"{key} must stand under `{PARAMETERS_KEY}`, beside the landmarks")
        ignored.add(key, node, ())
    return fields_of(chosen)


def _parameter_sections(mapping: Mapping, others: list[tuple[str, Node]]) -> Iterator[Mapping]:
    for key, node in mapping.entries.items():
        if not isinstance(node, Mapping):
            others.append((key, node))
        elif key.lower() == PARAMETERS_KEY:
            yield node
        else:
            yield from _parameter_sections(node, others)


def _undotted(top: dict[str, Node]) -> dict[str, Node]:
    """In a parameter file, `landmarks.x` is the same as `x` under `landmarks`."""
    nested: dict[str, Node] = {}
    for key in sorted(top, key=lambda key: "." in key):
        node, (head, *rest) = top[key], key.split(".", 2)
        if not rest or head not in _CONTENT_KEYS:
            nested[key] = node
            continue
        entries = nested
        for part in (head, *rest[:-1]):
            branch = entries.setdefault(part, Mapping(node.source, node.line, {}))
            entries = branch.as_mapping(excerpt(part)).entries
        if entries.setdefault(rest[-1], node) is not node:
            raise node.error(f"{excerpt(key)} is given twice")
    return nested


def _why_no_map(top: dict[str, Node]) -> str:
    found = ", ".join(excerpt(key) for key in list(top)[:4]) + (", ..." if len(top) > 4 else "")
    return f"found no `landmarks`, `markers`, `tags` or `walls` among the keys ({found})"
