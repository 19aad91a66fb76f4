"""A map seen from above."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.core.maps.occupancy_grid import OccupancyGrid
from ekf_localization.offline.drawing import figure
from ekf_localization.offline.drawing.ellipses import circles, outlines
from ekf_localization.offline.drawing.figure import Layer, TopView, joined
from ekf_localization.offline.drawing.grid_drawing import grid_picture, known_extent
from ekf_localization.offline.drawing.markup import LONGEST_NAME, shortened, tag
from ekf_localization.offline.drawing.page import Page
from ekf_localization.offline.drawing.svg_file import svg_of

SUFFIXES = (".svg", ".html")
_SIDE_SIGNS = {"left": 1, "right": -1, None: 0}
_TICK_LENGTH = 0.1  # metres
# Of each kind, to keep the file small.
_MOST_FEATURES, _MOST_ELLIPSES = 40_000, 1000
_LONGEST_LABEL = 16


def draw_map(
    landmark_map: LandmarkMap, heading: str, suffix: str, grid: OccupancyGrid | None = None
) -> str:
    """The text of a file with one of the `SUFFIXES`."""
    focus = map_points(landmark_map)
    if grid is None:
        view = TopView(map_layers(landmark_map), focus)
    else:
        layers = map_layers(landmark_map, wall_colour=figure.RED)
        view = TopView(layers, np.vstack([focus, known_extent(grid)]), grid_picture(grid))
    if suffix.lower() == ".svg":
        return svg_of(view, heading)
    page = Page(heading)
    return page.render([tag("h1", heading), page.top_view("map", view)])


def map_points(landmark_map: LandmarkMap) -> Array:
    """The landmarks and the ends of the walls."""
    return np.vstack([landmark_map.positions, _ends(landmark_map.walls).reshape(-1, 2)])


def map_layers(
    landmark_map: LandmarkMap, near: Array | None = None, wall_colour: str = figure.BLACK
) -> list[Layer]:
    """Of a huge map, the part round the point `near`, or else an even sample."""
    middles = _ends(landmark_map.walls).mean(axis=1)
    walls = [landmark_map.walls[each] for each in _chosen(middles, near, _MOST_FEATURES)]
    shown = _chosen(landmark_map.positions, near, _MOST_FEATURES)
    landmarks = [landmark_map.landmarks[each] for each in shown]
    places, sigmas = landmark_map.positions[shown], landmark_map.sigmas[shown]
    radii = landmark_map.radii[shown]
    unsure, poles = (
        each[_chosen(places[each], near, _MOST_ELLIPSES)]
        for each in map(np.flatnonzero, (sigmas, radii))
    )
    spreads = outlines(places[unsure], sigmas[unsure, None, None] ** 2 * np.eye(2))
    wall_name = _name("walls", len(walls), len(landmark_map.walls))
    return [
        Layer(wall_name, "segments", joined(_ends(walls)), wall_colour, 2),
        Layer(wall_name, "segments", joined(_side_ticks(walls)), wall_colour, 1),
        Layer("poles", "line", circles(places[poles], radii[poles]), figure.BLUE),
        Layer("landmarks' 95% ellipses", "line", spreads, figure.BLUE, 0.8),
        Layer(
            _name("landmarks", len(landmarks), len(landmark_map.landmarks)),
            "dots",
            places,
            figure.BLUE,
            8,
            labels=[_id(each, _LONGEST_LABEL) for each in landmarks],
            notes=[_id(each) for each in landmarks],
        ),
    ]


def _chosen(places: Array, near: Array | None, most: int) -> Indices:
    if near is None or len(places) <= most:
        return np.arange(0, len(places), max(-(-len(places) // most), 1))
    return np.sort(np.argsort(np.hypot(*(places - near).T))[:most])


def _name(kind: str, shown: int, total: int) -> str:
    return kind if shown == total else f"{kind} ({shown:,} of {total:,})"


def _id(landmark: Landmark, longest: int = LONGEST_NAME) -> str:
    return "" if landmark.id is None else shortened(str(landmark.id), longest)


def _ends(walls: Sequence[Wall]) -> Array:
    return np.array([(wall.start, wall.end) for wall in walls], dtype=float).reshape(-1, 2, 2)


def _side_ticks(walls: Sequence[Wall]) -> Array:
    """A short stroke from the middle of each one-sided wall, towards where it is seen from."""
    start, end = _ends(walls).transpose(1, 0, 2)
    sign = np.array([_SIDE_SIGNS[wall.side] for wall in walls])
    dx, dy = (end - start).T
    tick = np.array([-dy, dx]) * sign * _TICK_LENGTH / np.hypot(dx, dy)
    middle = (start + end) / 2
    return np.compress(sign != 0, np.stack([middle, middle + tick.T], axis=1), axis=0)
