"""The `tags.yaml` of apriltag_ros for ROS 1. Its one bundle's frame is the map's."""

from __future__ import annotations

from collections.abc import Iterator

from ekf_localization.files.maps.features import Placed
from ekf_localization.files.maps.fields import Ignored, coordinate
from ekf_localization.files.maps.tools.parts import (
    Fields,
    fields_in,
    items_in,
    normalized,
    required,
    tag,
)

KEY = "tag_bundles"
_KEYS = ("id", "size", "x", "y", "z", "qx", "qy", "qz", "qw")


def read(top: Fields, ignored: Ignored) -> Iterator[Placed]:
    bundles = items_in(top[KEY], KEY)
    if not bundles:
        raise top[KEY].error("has no tag bundle, and standalone tags have no place")
    if len(bundles) > 1:
        raise bundles[1].error("a second bundle begins here; each has its own origin, so keep one")
    if items_in(top.get("standalone_tags"), "standalone_tags"):
        ignored.add("standalone_tags", top["standalone_tags"], (), "they have no place")
    for each in required(bundles[0], "layout").as_list("layout"):
        fields = fields_in(each, "a tag")
        ignored.add_others(fields, _KEYS)
        x, y, z, *turn = (
            coordinate(fields[key], key) if key in fields else float(key == "qw")
            for key in _KEYS[2:]
        )
        yield tag(required(each, "id"), (x, y, z), normalized(turn, each))
