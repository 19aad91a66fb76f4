"""One sweep of a planar laser."""

from __future__ import annotations

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

# Several times the beams of the finest planar scanners. A longer scan is thinned to this.
MAX_BEAMS = 20_000


@dataclass(frozen=True, eq=False)
class Scan:
    """The fields of a `LaserScan`, with how the scanner is mounted and how it moves.

    `upside_down` is for a scanner rolled by π, whose angles run clockwise seen from above.
    `velocity` is the scanner's own (forward, left, turn), in its upright frame.
    `intensities` are used only if there is one for each range.
    """

    ranges: ArrayLike
    angle_min: float
    angle_increment: float
    range_min: float = 0.0
    range_max: float = math.inf
    intensities: ArrayLike = ()
    time_increment: float = 0.0
    upside_down: bool = False
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)
