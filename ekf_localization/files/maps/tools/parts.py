"""What the readers of other tools' maps share."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ekf_localization.core.geometry import MAX_COORDINATE
from ekf_localization.core.maps.landmark_map import Landmark
from ekf_localization.core.rotation import Quaternion, Vector
from ekf_localization.files.maps.features import Placed
from ekf_localization.files.maps.fields import coordinate, fields_of
from ekf_localization.files.text_file import excerpt
from ekf_localization.files.yaml_nodes import Node, Null, Scalar

Fields = dict[str, Node]
Row = list[Scalar]  # the words of a line of text


def fields_in(node: Node, name: str) -> Fields:
    return fields_of(node.as_mapping(name))


def items_in(node: Node | None, name: str) -> list[Node]:
    return [] if node is None or isinstance(node, Null) else node.as_list(name)


def required(owner: Node, *path: str) -> Node:
    for key in path:
        fields = fields_in(owner, f"what holds {key}")
        if key not in fields:
            raise owner.error(f"{key} is missing")
        owner = fields[key]
    return owner


def vector_in(node: Node) -> Vector:
    x, y, z = (coordinate(required(node, axis), axis) for axis in "xyz")
    return x, y, z


def numbers_in(words: Sequence[Node], names: Sequence[str]) -> list[float]:
    """Those that are left off are zero."""
    numbers = [coordinate(word, name) for word, name in zip(words, names, strict=False)]
    return numbers + [0.0] * (len(names) - len(numbers))


def normalized(values: Sequence[float], owner: Node) -> Quaternion:
    """From x, y, z and w. The tools take a quaternion of any length."""
    norm = math.hypot(*values)
    if not 0 < norm < math.inf:
        raise owner.error(f"the quaternion {tuple(values)} is not a rotation")
    x, y, z, w = (each / norm for each in values)
    return x, y, z, w


def whole_number(node: Node, name: str) -> str:
    """As it is written."""
    text = node.as_text(name).strip()
    if not (text.isascii() and text.isdigit()):
        raise node.error(f"{name} must be a whole number, not {excerpt(text)}")
    return text


def tag(identity: Node, position: Vector, orientation: Quaternion | None) -> Placed:
    x, y, z = position
    if not max(abs(x), abs(y), abs(z)) <= MAX_COORDINATE:
        raise identity.error(f"this tag lies beyond the limit of ±{MAX_COORDINATE:g} m")
    return identity, Landmark(x, y, whole_number(identity, "id"), z, orientation=orientation)
