"""A Formula Student track of AMZ's FSSIM. Its timing gates and start pose are not cones."""

from __future__ import annotations

from collections.abc import Iterator

from ekf_localization.core.maps.landmark_map import Landmark
from ekf_localization.files.maps.features import Placed
from ekf_localization.files.maps.fields import Ignored, point
from ekf_localization.files.maps.tools.parts import (
    Fields,
    items_in,
)

KEY = "cones_left"
_COLOURS = {
    KEY: "blue",
    "cones_right": "yellow",
    "cones_orange": "orange",
    "cones_orange_big": "big_orange",
}
_OTHER_KEYS = ("starting_pose_front_wing", "tk_device", "middle_points")


def read(top: Fields, ignored: Ignored) -> Iterator[Placed]:
    ignored.add_others(top, (*_COLOURS, *_OTHER_KEYS))
    for key, cones in top.items():
        for cone in items_in(cones, key) if key in _COLOURS else ():
            x, y, z = point(cone, "a cone", ignored)
            yield cone, Landmark(x, y, z=z, type=_COLOURS[key])
