"""From one entry of a map, whatever its layout, to a landmark or a wall."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from ekf_localization.core.maps.landmark_map import Landmark, Wall
from ekf_localization.files.maps.fields import (
    Ignored,
    coordinate,
    fields_of,
    named_point,
    optional_text,
    point,
)
from ekf_localization.files.maps.orientation import ORIENTATION_KEYS, orientation_of
from ekf_localization.files.text_file import excerpt
from ekf_localization.files.yaml_nodes import Mapping, Node, Null, Sequence

LANDMARK_KEYS = ("id", "x", "y", "z", "position", "radius", "type", "sigma", *ORIENTATION_KEYS)
_WALL_KEYS = ("id", "from", "to", "side", "sigma")
_OTHER_ID_KEYS = ("marker_id", "tag_id", "landmark_id", "name")

# An entry, with the key that it stands under in a layout keyed by id.
Entry = tuple[str | None, Node]
# A landmark, with where it was written.
Placed = tuple[Node, Landmark]


def read_landmarks(
    entries: Iterable[Entry], ignored: Ignored, *, repeated_ids: bool
) -> list[Landmark]:
    placed = ((node, landmark_of(key, node, ignored)) for key, node in entries)
    if repeated_ids:
        return [landmark for _, landmark in placed]
    hint = "; if that is meant, put `repeated_ids: true` at the top of a YAML map"
    return with_unique_ids(placed, hint)


def with_unique_ids(placed: Iterable[Placed], hint: str = "") -> list[Landmark]:
    landmarks = []
    lines: dict[str, int] = {}
    for node, landmark in placed:
        if landmark.id is not None:
            _claim_id(str(landmark.id), node, lines, hint)
        landmarks.append(landmark)
    return landmarks


def read_walls(entries: Iterable[Entry], ignored: Ignored, *, repeated_ids: bool) -> list[Wall]:
    walls = []
    lines: dict[str, int] = {}
    for key, node in entries:
        fields = fields_of(node.as_mapping("a wall"))
        ignored.add_others(fields, _WALL_KEYS)
        start, end = (_wall_end(fields, name, node, ignored) for name in ("from", "to"))
        if start == end:
            raise node.error("this wall ends where it starts")
        wall = Wall(start, end, _id(key, fields), _side(fields), _size(fields, "sigma"))
        if wall.id is not None and not repeated_ids:
            _claim_id(wall.id, node, lines, "")
        walls.append(wall)
    return walls


def landmark_of(key: str | None, node: Node, ignored: Ignored) -> Landmark:
    if isinstance(node, Sequence):
        if key is None and len(node.items) == 3:
            raise node.error("three bare numbers could be [x, y, z] or [id, x, y]; name them")
        x, y, z = point(node, "a landmark", ignored)
        ignored.unnamed_heights.add(node, z)
        return Landmark(x, y, key, z)
    fields = fields_of(node.as_mapping("a landmark"))
    if key is None and "id" not in fields:
        other = next((name for name in _OTHER_ID_KEYS if name in fields), None)
        if other:
            fields["id"] = fields.pop(other)
    ignored.add_others(fields, LANDMARK_KEYS)
    if "position" not in fields:
        x, y, z = named_point(fields, node)
    elif fields.keys() & {"x", "y", "z"}:
        raise node.error("give either position or x, y and z, not both")
    else:
        x, y, z = point(fields["position"], "position", ignored)
        if "orientation" not in fields and "facing" not in fields:
            ignored.unnamed_heights.add(fields["position"], z)
    kind = optional_text(fields, "type")
    radius, sigma = _size(fields, "radius"), _size(fields, "sigma")
    turn = orientation_of(fields, ignored)
    return Landmark(x, y, _id(key, fields), z, radius, kind and sys.intern(kind), sigma, turn)


def _wall_end(
    fields: dict[str, Node], name: str, wall: Node, ignored: Ignored
) -> tuple[float, float]:
    if name not in fields:
        raise wall.error(f"{name} is missing; a wall is {{from: [0.0, 5.0], to: [8.0, 5.0]}}")
    node = fields[name]
    x, y, z = point(node, name, ignored)
    if z is not None:
        if not isinstance(node, Mapping):
            raise node.error(f"{name} must be [x, y], not a list of 3")
        ignored.add("z", node, ())
    return x, y


def _side(fields: dict[str, Node]) -> str | None:
    side = optional_text(fields, "side")
    if side is None or side.lower() == "both":
        return None
    if side.lower() not in ("left", "right"):
        raise fields["side"].error(f"side must be left, right or both, not {excerpt(side)}")
    return sys.intern(side.lower())


def _id(key: str | None, fields: dict[str, Node]) -> str | None:
    """A key such as `dock` above `id: 7` is only a label: detectors report the 7."""
    given = optional_text(fields, "id")
    if given and key and key.isdigit() and key != given:
        raise fields["id"].error(f"id {excerpt(given)} stands under the key {excerpt(key)}")
    return given or key


def _size(fields: dict[str, Node], name: str) -> float:
    node = fields.get(name)
    if node is None or isinstance(node, Null):
        return 0.0
    value = coordinate(node, name)
    if value < 0:
        raise node.error(f"{name} must not be negative, and is {value:g}")
    return value


def _claim_id(text: str, node: Node, lines: dict[str, int], hint: str) -> None:
    if text in lines:
        raise node.error(f"duplicate id {excerpt(text)}, first on line {lines[text]}{hint}")
    lines[text] = node.line
