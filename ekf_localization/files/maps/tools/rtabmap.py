"""RTAB-Map's `Marker/Priors`, in a parameter file or in its own settings file."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ekf_localization.core.rotation import (
    Quaternion,
    Vector,
    from_axes,
    from_euler,
)
from ekf_localization.files.maps.features import Placed
from ekf_localization.files.maps.fields import Ignored, coordinate
from ekf_localization.files.maps.tools.parts import (
    Fields,
    normalized,
    tag,
)
from ekf_localization.files.text_file import Source, excerpt
from ekf_localization.files.yaml_nodes import Node, Scalar

KEY = "marker/priors"
_IN_SETTINGS = re.compile(r"^Marker\\Priors *=(.*)", re.MULTILINE)
_FORMS = "`id x y z`, then nothing, `roll pitch yaw`, or `qx qy qz qw`"


def in_settings(text: str, source: Source) -> Fields | None:
    if (found := _IN_SETTINGS.search(text)) is None:
        return None
    return {KEY: Scalar(source, text.count("\n", 0, found.start()) + 1, found[1])}


def read(top: Fields, ignored: Ignored) -> Iterator[Placed]:
    node = top[KEY]
    # Launch files wrap the text in a second pair of quotes.
    for entry in node.as_text("Marker/Priors").strip("\"' \n").split("|"):
        if words := [Scalar(node.source, node.line, each) for each in entry.split()]:
            numbers = [coordinate(each, f"in {excerpt(entry)}, each value") for each in words[1:]]
            if len(numbers) not in (3, 6, 7, 12):
                raise node.error(f"the prior {excerpt(entry)} must be {_FORMS}")
            yield tag(words[0], *_pose(numbers, node))


def _pose(numbers: list[float], node: Node) -> tuple[Vector, Quaternion | None]:
    if len(numbers) == 12:  # three rows of a matrix
        x_axis, y_axis, z_axis, position = (
            (numbers[n], numbers[n + 4], numbers[n + 8]) for n in range(4)
        )
        return position, from_axes(x_axis, y_axis, z_axis)
    x, y, z, *turn = numbers
    if len(turn) == 4:
        return (x, y, z), normalized(turn, node)
    return (x, y, z), from_euler(*turn) if turn else None
