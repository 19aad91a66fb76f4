"""Tells from its content which tool a map is of. Each function gives None for any other."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.files.maps.features import Placed, with_unique_ids
from ekf_localization.files.maps.fields import Ignored, fields_of, optional_text
from ekf_localization.files.maps.tools import (
    apriltag_bundle,
    aruco_marker_map,
    clover,
    fiducial_slam,
    fssim,
    rtabmap,
    tagslam,
    uwb_anchors,
    wpilib,
)
from ekf_localization.files.maps.tools.parts import Fields, Row
from ekf_localization.files.maps.yaml_layouts import is_native
from ekf_localization.files.text_file import Source
from ekf_localization.files.yaml_nodes import Mapping, Node, Scalar
from ekf_localization.files.yaml_tree import MAX_ITEMS

# By a key that no other layout has.
_READERS = {
    apriltag_bundle.KEY: apriltag_bundle.read,
    aruco_marker_map.KEY: aruco_marker_map.read,
    fssim.KEY: fssim.read,
    rtabmap.KEY: rtabmap.read,
    tagslam.KEY: tagslam.read,
    uwb_anchors.KEY: uwb_anchors.read,
}
_FIRST_FILLED_LINE = re.compile(r"^[^\S\n]*([^#\s][^#\n]*)", re.MULTILINE)
_ROW = re.compile(r"\d[^:]*")  # which in YAML would be a bare text, and no map


def from_text(text: str, source: Source, ignored: Ignored) -> LandmarkMap | None:
    """Of the layouts that are not YAML."""
    if settings := rtabmap.in_settings(text, source):
        return _map_of(rtabmap.read(settings, ignored), source)
    text = text.replace('"', "")
    first = _FIRST_FILLED_LINE.search(text)
    if not (first and _ROW.fullmatch(first[1])):
        return None
    rows = _rows(text, source)
    if len(rows[0]) >= len(fiducial_slam.COLUMNS):
        return _map_of(fiducial_slam.read(rows), source)
    return _map_of(clover.read(rows, text, ignored), source)


def from_yaml(root: Node, ignored: Ignored) -> LandmarkMap | None:
    if not isinstance(root, Mapping):
        return None
    top = fields_of(root)
    if wpilib.KEY in top and wpilib.fits(top[wpilib.KEY]):
        return _map_of(wpilib.read(top, ignored), root.source)
    found = [] if is_native(root) else list(_sections(root))
    if len(found) > 1:
        first, second = (section[key] for key, section in found[:2])
        raise second.error(f"a second map begins here, after that on line {first.line}")
    for key, section in found:
        frame = (optional_text(section, uwb_anchors.FRAME_KEY) or "").lstrip("/")
        return _map_of(_READERS[key](section, ignored), root.source, frame or None)
    return None


def _sections(mapping: Mapping) -> Iterator[tuple[str, Fields]]:
    """Each reader's key, with the keys beside it, under any node's name or namespace."""
    fields = fields_of(mapping)
    for key, node in fields.items():
        if key in _READERS:
            yield key, fields
        elif isinstance(node, Mapping):
            yield from _sections(node)


def _rows(text: str, source: Source) -> list[Row]:
    if text.count("\n") > MAX_ITEMS:
        raise source.error(f"more than the limit of {MAX_ITEMS:,} rows")
    lines = enumerate((each.partition("#")[0].split() for each in text.split("\n")), start=1)
    return [[Scalar(source, number, each) for each in words] for number, words in lines if words]


def _map_of(placed: Iterable[Placed], source: Source, frame: str | None = None) -> LandmarkMap:
    landmarks = with_unique_ids(placed)
    if not landmarks:
        raise source.error("holds no landmark that has a fixed place")
    return LandmarkMap(landmarks, frame_id=frame)
