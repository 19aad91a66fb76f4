"""The third number of `[x, y, z]`, which people also write for a heading."""

from __future__ import annotations

import math

from ekf_localization.files.yaml_nodes import Node, Sequence

_ROUNDING = 0.006  # of an angle that is typed with two decimals
_LOWEST = -1.0  # metres: landmarks are seldom this far below the floor
_FULL_TURN = 6.3


class UnnamedHeights:
    def __init__(self) -> None:
        self._values: list[float] = []
        self._place = ""

    def add(self, node: Node, z: float | None) -> None:
        if z and isinstance(node, Sequence):
            self._values.append(z)
            self._place = self._place or node.source.place(node.line)

    def notes(self) -> list[str]:
        if not (self._values and _look_like_headings(self._values)):
            return []
        return [
            f"{self._place}: the third numbers are read as heights, but look like headings; "
            "write a tag as {x: 1.5, y: -2.0, facing: 1.57}, or name a height `z`"
        ]


def _look_like_headings(values: list[float]) -> bool:
    """Mostly eighths of a turn, in radians or in degrees; or within a turn, and far below zero."""
    largest = max(map(abs, values))
    eighth = math.pi / 4 if largest <= _FULL_TURN else 45.0
    on_eighths = sum(abs(x) > 0.5 and abs(math.remainder(x, eighth)) < _ROUNDING for x in values)
    is_below_ground = largest <= _FULL_TURN and min(values) < _LOWEST
    return largest <= 360 and (2 * on_eighths > len(values) or is_below_ground)
