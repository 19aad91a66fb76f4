"""A map seen from above."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.landmark_map import Landmark, LandmarkMap
from ekf_localization.offline import svg
from ekf_localization.offline.svg_plot import Plot

_LANDMARK_COLOUR = "#1f6fb2"
_WALL_COLOUR = "#333"
# Past this, features that would cover each other are drawn once, to keep the file small.
_MOST_IN_DETAIL = 2000
_MOST_THINNED = 40_000
_MOST_LABELS = 300
_LONGEST_LABEL = 16
_LETTER_WIDTH, _LINE_HEIGHT = 7, 12


def draw_map(landmark_map: LandmarkMap, heading: str) -> str:
    plot = Plot.around(map_points(landmark_map))
    return plot.document(map_layers(landmark_map, plot), heading, "x (m)", "y (m)")


def map_points(landmark_map: LandmarkMap) -> Array:
    """The landmarks and the ends of the walls."""
    return np.vstack([landmark_map.positions, _wall_ends(landmark_map)])


def map_layers(landmark_map: LandmarkMap, plot: Plot) -> list[str]:
    """The map's elements, without the landmarks that lie outside the plot."""
    walls = _thinned(plot.pixels(_wall_ends(landmark_map)).reshape(-1, 4))
    layers = [svg.segments(walls, stroke=_WALL_COLOUR, stroke_width=2, stroke_linecap="round")]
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
