"""Which way a landmark of a native map faces."""

from __future__ import annotations

import math
import re

from ekf_localization.core.measurement.tag_axes import upright_facing
from ekf_localization.core.rotation import Quaternion, unit
from ekf_localization.files.maps.fields import Ignored
from ekf_localization.files.text_file import parse_number
from ekf_localization.files.yaml_nodes import Node, Null, Scalar, Sequence

ORIENTATION_KEYS = ("orientation", "facing")
_DEGREES = re.compile(r"(°|deg|degrees?)$", re.IGNORECASE)
# 2π, as people round it.
_FULL_TURN = 6.3
_NO_QUATERNION = "it is not a unit quaternion [x, y, z, w]; a wall tag may have `facing` instead"
_NO_ANGLE = "it is not an angle of up to a turn, in radians or written as `90 deg`"


def orientation_of(fields: dict[str, Node], ignored: Ignored) -> Quaternion | None:
    """Other tools keep other things under these keys, so what does not fit is only noted."""
    orientation = None
    node = fields.get("orientation")
    if node is not None and not isinstance(node, Null):
        orientation = _quaternion(node)
        if orientation is None:
            ignored.add("orientation", node, (), _NO_QUATERNION)
    node = fields.get("facing")
    if node is None or isinstance(node, Null):
        return orientation
    angle = _angle(node)
    if orientation is None and angle is not None:
        return upright_facing(angle)
    ignored.add("facing", node, (), "`orientation` is given too" if orientation else _NO_ANGLE)
    return orientation


def _quaternion(node: Node) -> Quaternion | None:
    return unit([_number(each) for each in node.items]) if isinstance(node, Sequence) else None


def _angle(node: Node) -> float | None:
    if not isinstance(node, Scalar):
        return None
    digits, in_degrees = _DEGREES.subn("", node.text.strip())
    value = _number(Scalar(node.source, node.line, digits))
    angle = math.radians(value) if in_degrees else value
    return angle if abs(angle) <= _FULL_TURN else None


def _number(node: Node) -> float:
    try:
        return parse_number(node.text) if isinstance(node, Scalar) else math.nan
    except ValueError:
        return math.nan
