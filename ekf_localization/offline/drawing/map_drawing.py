"""A map seen from above."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.maps.occupancy_grid import OccupancyGrid
from ekf_localization.offline.drawing import svg
from ekf_localization.offline.drawing.grid_drawing import grid_layer, occupied_extent
from ekf_localization.offline.drawing.svg_plot import Plot

_LANDMARK_COLOUR = "#1f6fb2"
_WALL_COLOUR = "#333"
_FOUND_COLOUR = "#d62728"
_CHECKING_SIZE = 1400, 1200
_SIDE_SIGNS = {"left": 1, "right": -1, None: 0}
_TICK_LENGTH = 6
# Past this, features that would cover each other are drawn once, to keep the file small.
_MOST_IN_DETAIL = 2000
_MOST_THINNED = 40_000
_MOST_LABELS = 300
_LONGEST_LABEL = 16
_LETTER_WIDTH, _LINE_HEIGHT = 7, 12


def draw_map(landmark_map: LandmarkMap, heading: str) -> str:
    plot = Plot.around(map_points(landmark_map))
    return plot.document(map_layers(landmark_map, plot), heading, "x (m)", "y (m)")


def draw_map_over_grid(landmark_map: LandmarkMap, grid: OccupancyGrid, heading: str) -> str:
    plot = Plot.around(
        np.vstack([map_points(landmark_map), occupied_extent(grid)]), *_CHECKING_SIZE
    )
    layers = [grid_layer(grid, plot), *map_layers(landmark_map, plot, _FOUND_COLOUR)]
    return plot.document(layers, heading, "x (m)", "y (m)")


def map_points(landmark_map: LandmarkMap) -> Array:
    """The landmarks and the ends of the walls."""
    return np.vstack([landmark_map.positions, _wall_ends(landmark_map)])


def map_layers(landmark_map: LandmarkMap, plot: Plot, wall_colour: str = _WALL_COLOUR) -> list[str]:
    """The map's elements, without what lies outside the plot."""
    walls = _thinned(plot.pixels(_wall_ends(landmark_map)).reshape(-1, 4))
    layers = [svg.segments(walls, stroke=wall_colour, stroke_width=2, stroke_linecap="round")]
    if len(ticks := _side_ticks(landmark_map, plot)):
        layers.append(svg.segments(_thinned(ticks), stroke=wall_colour))
    layers = [plot.clipped(layers)]
    low, high = zip(plot.x_range, plot.y_range, strict=True)
    positions = landmark_map.positions
    inside = np.flatnonzero(((positions >= low) & (positions <= high)).all(axis=1))
    pixels = plot.pixels(positions[inside])
    if len(inside) > _MOST_IN_DETAIL:
        dots = np.tile(_thinned(pixels), 2)
        cloud = svg.segments(dots, stroke=_LANDMARK_COLOUR, stroke_width=3, stroke_linecap="round")
        return [*layers, cloud]
    placed = list(zip((landmark_map.landmarks[i] for i in inside), pixels.tolist(), strict=True))
    circles = [_circle(landmark, x, y, plot.x_scale) for landmark, (x, y) in placed]
    layers.append(svg.element("g", circles, fill=_LANDMARK_COLOUR))
    return layers + (_labels(placed) if len(placed) <= _MOST_LABELS else [])


def _wall_ends(landmark_map: LandmarkMap) -> Array:
    return np.array([(wall.start, wall.end) for wall in landmark_map.walls]).reshape(-1, 2)


def _side_ticks(landmark_map: LandmarkMap, plot: Plot) -> Array:
    """A short stroke from the middle of each one-sided wall, towards where it is seen from."""
    start, end = plot.pixels(_wall_ends(landmark_map)).reshape(-1, 2, 2).transpose(1, 0, 2)
    sign = np.array([_SIDE_SIGNS[wall.side] for wall in landmark_map.walls])
    dx, dy = (end - start).T
    length = np.hypot(dx, dy)
    # Pixels count downwards, so this is the left.
    tick = np.array([dy, -dx]) * sign * _TICK_LENGTH / np.maximum(length, _TICK_LENGTH)
    middle = (start + end) / 2
    return np.compress(sign != 0, np.hstack([middle, middle + tick.T]), axis=0)


def _thinned(pixels: Array) -> Array:
    """Rows snapped to the finest grid on which few enough of them differ."""
    cell = 2
    while len(pixels) > _MOST_THINNED:
        pixels = np.unique(np.floor(pixels / cell), axis=0) * cell + cell / 2
        cell *= 2
    return pixels


def _circle(landmark: Landmark, x: float, y: float, scale: float) -> str:
    name = "" if landmark.id is None else f"{landmark.id} "
    tooltip = svg.title(f"{name}({landmark.x:.3f}, {landmark.y:.3f})")
    return svg.element("circle", tooltip, cx=x, cy=y, r=max(landmark.radius * scale, 3.5))


def _labels(placed: list[tuple[Landmark, list[float]]]) -> list[str]:
    """A label that would cover another is left to its tooltip."""
    labels = []
    taken: list[tuple[float, float, float]] = []
    for landmark, (x, y) in placed:
        if landmark.id is None:
            continue
        name = str(landmark.id)
        name = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
        half = _LETTER_WIDTH * len(name) / 2
        if all(abs(x - u) > half + w or abs(y - v) > _LINE_HEIGHT for u, v, w in taken):
            taken.append((x, y, half))
            labels.append(svg.text(x, y - 7, name, text_anchor="middle"))
    return labels
