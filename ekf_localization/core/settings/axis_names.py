"""The values of `tag_axes`: where a detector's x, y and z point, as a tag's viewer sees them."""

from __future__ import annotations

from itertools import permutations

from ekf_localization.core.rotation import Vector, cross

AUTO, NO_AXES = "auto", "none"
STANDARD_AXES = "right_up_out"

_DIRECTIONS: dict[str, Vector] = {
    "right": (1, 0, 0),
    "up": (0, 1, 0),
    "out": (0, 0, 1),
    "left": (-1, 0, 0),
    "down": (0, -1, 0),
    "in": (0, 0, -1),
}
# The 24 right-handed frames, each with its axes in the standard one, which comes first.
AXIS_NAMES = {
    f"{x}_{y}_{z}": (_DIRECTIONS[x], _DIRECTIONS[y], _DIRECTIONS[z])
    for x, y, z in permutations(_DIRECTIONS, 3)
    if cross(_DIRECTIONS[x], _DIRECTIONS[y]) == _DIRECTIONS[z]
}
