"""WPILib's AprilTagFieldLayout, in JSON."""

from __future__ import annotations

from collections.abc import Iterator

from ekf_localization.core.measurement.tag_axes import to_standard
from ekf_localization.files.maps.features import Placed
from ekf_localization.files.maps.fields import Ignored
from ekf_localization.files.maps.tools.parts import (
    Fields,
    normalized,
    required,
    tag,
    vector_in,
)
from ekf_localization.files.yaml_nodes import Mapping, Node, Sequence

KEY = "tags"
# The tables from which its layouts are made.
TABLE_HEADERS = [
    ["id", "x", "y", "z", *angles]
    for angles in (["rotation"], ["z-rotation", "x-rotation"], ["z-rotation", "y-rotation"])
]
TABLE_DOUBT = "this is read as metres; if it is WPILib's table, which is in inches, use its JSON"
_AXES = "out_right_up"


def fits(tags: Node) -> bool:
    """Native maps have `tags` too, but with a position of their own."""
    if not (isinstance(tags, Sequence) and tags.items and isinstance(tags.items[0], Mapping)):
        return False
    keys = {each.strip().lower() for each in tags.items[0].entries}
    return "pose" in keys and not keys & {"x", "y", "position"}


def read(top: Fields, ignored: Ignored) -> Iterator[Placed]:
    for each in top[KEY].as_list(KEY):
        position = vector_in(required(each, "pose", "translation"))
        quaternion = required(each, "pose", "rotation", "quaternion")
        turn = normalized([required(quaternion, x).as_number(x) for x in "xyzw"], quaternion)
        yield tag(required(each, "id"), position, to_standard(turn, _AXES))
