"""Which walls a seen segment might be: a wall shows one side, and only where it extends."""

from __future__ import annotations

import math
from typing import NamedTuple

from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall

# Log odds against clutter: furniture makes many segments, and most are parallel to a wall.
_LOG_ODDS = 1.5
_MOST_EXAMINED = 2000
_LEAST_OVERLAP = 0.5  # of the shorter of the two
# Pieces of wall this nearly in line are one wall, as far as a reading can tell.
_IN_LINE_METRES, _IN_LINE_RADIANS = 0.08, 0.1


class Stretch(NamedTuple):
    """A segment in the map's frame."""

    x: float  # of its middle
    y: float
    normal: float
    length: float
    slack: float  # how far it may be from there
    most_turn: float


class _Overlap(NamedTuple):
    wall: int
    covered: float  # the share of the segment that lies on the wall
    depth: float  # of the wall behind the segment
    turn: float


def walls_near(seen: Stretch, landmark_map: LandmarkMap) -> list[tuple[int, float]] | None:
    """Pairs of (map feature, log odds); None if there are too many to tell apart."""
    walls, radius = landmark_map.wall_index, seen.slack + seen.length / 2
    if walls.samples.has_more_than(_MOST_EXAMINED, seen.x, seen.y, radius):
        return None
    near = walls.within(seen.x, seen.y, radius)
    fits = [fit for each in near if (fit := _overlap(each, landmark_map.walls[each], seen))]
    fits.sort(key=lambda each: -each.covered)
    kept: list[_Overlap] = []
    for fit in fits:
        if not any(_stands_for(other, fit) for other in kept) and not _is_hidden(
            fit, fits, landmark_map
        ):
            kept.append(fit)
    first = len(landmark_map.landmarks)
    return [(first + each.wall, _LOG_ODDS + math.log(max(each.covered, 0.1))) for each in kept]


def _overlap(index: int, wall: Wall, seen: Stretch) -> _Overlap | None:
    (start_x, start_y), (end_x, end_y) = wall.start, wall.end
    x, y, normal, length, slack, most_turn = seen
    extent = math.hypot(end_x - start_x, end_y - start_y)
    ux, uy = (end_x - start_x) / extent, (end_y - start_y) / extent
    cos, sin = math.cos(normal), math.sin(normal)
    from_left = cos * uy - sin * ux
    if wall.side == ("right" if from_left > 0 else "left"):
        return None
    middle = (x - start_x) * ux + (y - start_y) * uy
    overlap = min(middle + length / 2, extent) - max(middle - length / 2, 0.0)
    if overlap + slack < _LEAST_OVERLAP * min(length, extent):
        return None
    sign = math.copysign(1.0, from_left)
    depth = sign * ((start_x - x) * uy - (start_y - y) * ux)
    turn = math.atan2(sign * (cos * ux + sin * uy), abs(from_left))
    if abs(turn) > most_turn or abs(depth) > slack + length * abs(turn):
        return None
    return _Overlap(index, min((overlap + slack / 4) / length, 1.0), depth, turn)


def _stands_for(better: _Overlap, fit: _Overlap) -> bool:
    return (
        abs(better.depth - fit.depth) < _IN_LINE_METRES
        and abs(better.turn - fit.turn) < _IN_LINE_RADIANS
    )


def _is_hidden(fit: _Overlap, fits: list[_Overlap], landmark_map: LandmarkMap) -> bool:
    """The far face of a thick wall, in a map that does not say which way its faces look."""
    return landmark_map.walls[fit.wall].side is None and any(
        other.covered > 0.9
        and 0.02 < fit.depth - other.depth < 0.5
        and abs(other.turn - fit.turn) < _IN_LINE_RADIANS
        for other in fits
    )
