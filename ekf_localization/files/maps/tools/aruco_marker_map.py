"""A marker map of the ArUco library or marker_mapper, as OpenCV's FileStorage writes it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np

from ekf_localization.core.rotation import (
    Quaternion,
    Vector,
    from_axes,
)
from ekf_localization.files.maps.features import Placed
from ekf_localization.files.maps.fields import Ignored
from ekf_localization.files.maps.tools.parts import (
    Fields,
    items_in,
    required,
    tag,
)
from ekf_localization.files.yaml_nodes import Node

KEY = "aruco_bc_markers"
_UNITS, _PIXELS, _METRES = "aruco_bc_minfotype", 0, 1
_HAS_KEY = re.compile(rf"^[\"']?{KEY}[\"']? *:", re.MULTILINE | re.IGNORECASE)


def as_yaml(text: str) -> str:
    """OpenCV writes `%YAML:1.0`, and no space after a colon. Any other text stays as it is."""
    if not _HAS_KEY.search(text):
        return text
    return re.sub(r"(?<=\w):(?=\S)", ": ", re.sub(r"(?m)^%YAML.*", "", text))


def read(top: Fields, ignored: Ignored) -> Iterator[Placed]:
    units = top[_UNITS].as_integer("aruco_bc_mInfoType") if _UNITS in top else None
    if units != _METRES:
        cause = "are in pixels" if units == _PIXELS else "have no unit"
        raise top.get(_UNITS, top[KEY]).error(
            f"the corners {cause}; convert them to metres, with aruco_markermap_pix2meters"
        )
    markers = items_in(top[KEY], KEY)
    if (count := top.get("aruco_bc_nmarkers")) and count.as_integer("the count") != len(markers):
        ignored.add("aruco_bc_nmarkers", count, (), f"the file lists {len(markers)} markers")
    for each in markers:
        yield tag(required(each, "id"), *_pose(required(each, "corners")))


def _pose(node: Node) -> tuple[Vector, Quaternion]:
    corners = [each.as_numbers("a corner", 3) for each in node.as_list("corners")]
    if len(corners) != 4:
        raise node.error(f"a marker has 4 corners, not {len(corners)}")
    top_left, top_right, bottom_right, bottom_left = np.clip(corners, -1e100, 1e100)
    right = top_right + bottom_right - top_left - bottom_left
    up = top_left + top_right - bottom_left - bottom_right
    out = np.cross(right, up)
    if not math.hypot(*out) > 0:
        raise node.error("these corners do not span a square")
    right, out = right / math.hypot(*right), out / math.hypot(*out)
    x, y, z = ((top_left + top_right + bottom_right + bottom_left) / 4).tolist()
    return (x, y, z), from_axes(right.tolist(), np.cross(out, right).tolist(), out.tolist())
