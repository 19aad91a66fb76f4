"""What a figure shows, whichever library draws it. All text is plain, and is escaped when drawn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ekf_localization.core.arrays import Array

# Okabe and Ito's colours, which stay apart for colour-blind readers.
GREEN, ORANGE, RED, BLUE = "#009e73", "#e69f00", "#d55e00", "#0072b2"
SKY, PURPLE, GREY, BLACK = "#56b4e9", "#cc79a7", "#999999", "#222222"

# `segments` are lines of two points each, and a `band` lies between y and -y.
Kind = Literal["line", "segments", "dots", "band"]


@dataclass(frozen=True)
class Layer:
    """Layers of one name share an entry in the legend. A row of NaN breaks a line."""

    name: str
    kind: Kind
    points: Array  # n × 2
    colour: str
    size: float = 1.5  # pixels across a line or a dot
    _: KW_ONLY
    is_dashed: bool = False
    labels: Sequence[str] = ()  # written beside each dot, where there is room
    notes: Sequence[str] = ()  # shown on hovering over each point
    times: Array | None = None  # of each point; a click on one goes to that moment


class Picture(NamedTuple):
    """Grey pixels, with the top row first, and the box that they fill."""

    shades: np.ndarray[tuple[int, ...], np.dtype[np.uint8]]
    left: float
    right: float
    bottom: float
    top: float


@dataclass(frozen=True)
class TopView:
    """In metres, to one scale on both axes. It opens on the box that holds `focus`."""

    layers: Sequence[Layer]
    focus: Array
    picture: Picture | None = None

    def ranges(self) -> tuple[list[float], list[float]]:
        """Along x and y, with a margin."""
        points = self.focus[np.isfinite(self.focus).all(axis=1)]
        low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 2))
        margin = 0.06 * max(float((high - low).max()), 5.0)
        along_x, along_y = np.column_stack([low - margin, high + margin]).tolist()
        return along_x, along_y


@dataclass(frozen=True)
class Panel:
    """Values against x, which must ascend in each layer."""

    title: str
    layers: Sequence[Layer]
    y_range: tuple[float, float] | None = None
    is_logarithmic: bool = False
    rows: Sequence[str] = ()  # names for y = 0, 1, 2..., in place of numbers


def joined(pieces: ArrayLike) -> Array:
    """Lines of k points each, n × k × 2, as one with breaks."""
    lines = np.asarray(pieces, dtype=float)
    if not len(lines):
        return np.zeros((0, 2))
    return np.concatenate([lines, np.full((len(lines), 1, 2), np.nan)], axis=1).reshape(-1, 2)
