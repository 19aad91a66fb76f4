"""What a laser scan shows, in the scanner's upright frame at one instant."""

from __future__ import annotations

from typing import NamedTuple


class Segment(NamedTuple):
    """A piece of the line x cos α + y sin α = r, with r ≥ 0."""

    alpha: float
    r: float
    covariance: tuple[float, float, float]  # αα, αr, rr
    start: tuple[float, float]
    end: tuple[float, float]


class Pole(NamedTuple):
    """The centre of a pole or a reflector."""

    range: float
    bearing: float
    range_sigma: float
    bearing_sigma: float
    radius: float  # what was added to the surface's range to reach the centre


class ScanFeatures(NamedTuple):
    segments: list[Segment]
    poles: list[Pole]
