"""The paths on the map, seen from above."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.estimate import LOST
from ekf_localization.offline.analysis.feature_names import place_of
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.track import Track
from ekf_localization.offline.drawing import svg
from ekf_localization.offline.drawing.map_drawing import map_layers, map_points
from ekf_localization.offline.drawing.svg_plot import Plot
from ekf_localization.offline.report import markup
from ekf_localization.offline.report.time_plot import WIDTH

_HEIGHT = 600
_MOST_SEGMENTS = 12_000
_COARSEST_UNMERGED = 8  # pixels
_MOST_CELLS = 1024  # along an axis; those beyond are outside the plot
_MOST_ELLIPSES, _MOST_CANDIDATES = 80, 4000
_ROWS_AT_ONCE = 8192
_PIXELS_BETWEEN_ELLIPSES = 24
_SURROUNDINGS = 10.0


def path_figure(outcome: Outcome) -> str:
    track, plot = outcome.track, _plot(outcome)
    keys, layers = [], []
    if len(track.times):
        everywhere = np.ones(len(track.times) - 1, dtype=bool)
        keys.append(("odometry alone", markup.ODOMETRY))
        drift = outcome.dead_reckoning
        layers.append(_trace(plot, drift, everywhere, markup.ODOMETRY, 1.2, opacity="0.7"))
        layers += _ellipses(plot, track)
        for status, colour in markup.STATUS_COLOURS.items():
            if track.has_status(status).any():
                keys.append((f"estimate, {status}", colour))
                layers += _path(plot, track.poses, track, track.has_status(status)[1:], colour, 2.6)
        if outcome.truth is not None:
            keys.append(("truth", markup.TRUTH))
            layers += _path(plot, outcome.truth, track, everywhere, markup.TRUTH, 0.9)
        keys.append(("95% ellipse", markup.BOUND))
        layers += [_arrow(plot, track.poses[0], "start"), _arrow(plot, track.poses[-1], "end")]
    if suspects := outcome.innovations.suspects():
        keys.append(("mostly rejected", markup.REJECTED))
        places = np.array([place_of(outcome.landmark_map.features[each]) for each in suspects])
        layers += [
            svg.element("circle", cx=x, cy=y, r=7.0, fill=markup.REJECTED)
            for x, y in plot.pixels(places).tolist()
        ]
    layers = [plot.clipped(layers), *map_layers(outcome.landmark_map, plot)]
    return plot.document(layers, "Map and paths", "x (m)", "y (m)") + markup.legend(keys)


def _plot(outcome: Outcome) -> Plot:
    """Around where the robot was, with as much of the map and the odometry as lies near."""
    features, places = map_points(outcome.landmark_map), outcome.track.poses[:, :2]
    if not len(places):
        return Plot.around(features, WIDTH, _HEIGHT)
    low, high = places.min(axis=0), places.max(axis=0)
    if outcome.truth is not None:
        low = np.fmin(low, np.fmin.reduce(outcome.truth[:, :2]))
        high = np.fmax(high, np.fmax.reduce(outcome.truth[:, :2]))
    span = float((high - low).max())

    def within(points: Array, margin: float) -> Array:
        """Two corners of the box that holds the points near the path."""
        near = points[((points >= low - margin) & (points <= high + margin)).all(axis=1)]
        return np.array([near.min(axis=0), near.max(axis=0)]) if len(near) else np.zeros((0, 2))

    drift = within(outcome.dead_reckoning[:, :2], span / 4)
    shown = np.vstack([low, high, within(features, max(span / 2, _SURROUNDINGS)), drift])
    return Plot.around(shown, WIDTH, _HEIGHT)


def _path(
    plot: Plot, poses: Array, track: Track, chosen: Mask, colour: str, width: float
) -> list[str]:
    jumps = track.jumps_in(poses)
    return [
        _trace(plot, poses, chosen & ~jumps, colour, width),
        _trace(plot, poses, chosen & jumps, colour, 1, stroke_dasharray="3 5"),
    ]


def _trace(plot: Plot, poses: Array, chosen: Mask, colour: str, width: float, **style: str) -> str:
    """The chosen steps. Every grid cell that they visit is drawn, so no excursion is lost."""
    cell = 2.0
    while (ends := _few_steps(plot, poses, chosen, cell)) is None:
        cell *= 1.5
    style |= {"stroke_linecap": "round", "stroke_linejoin": "round"}
    return svg.segments(ends, stroke=colour, stroke_width=width, **style)


def _few_steps(plot: Plot, poses: Array, chosen: Mask, cell: float) -> Array | None:
    """None if cells of this size give too many. It goes piece by piece, to spare memory."""
    ends: Array = np.zeros((0, 4))
    for first in range(0, len(chosen), _ROWS_AT_ONCE):
        last = first + _ROWS_AT_ONCE
        pixels = plot.pixels(poses[first : last + 1, :2])
        ends = np.vstack([ends, _steps_between_cells(pixels, chosen[first:last], cell)])
        if cell > _COARSEST_UNMERGED:
            ends = _merged(ends, cell)
        if len(ends) > _MOST_SEGMENTS:
            return None
    return ends


def _steps_between_cells(pixels: Array, chosen: Mask, cell: float) -> Array:
    known = np.isfinite(pixels[:, 0])
    chosen = chosen & known[:-1] & known[1:]
    cells = np.floor(np.nan_to_num(pixels) / cell)
    kept = np.ones(len(pixels), dtype=bool)
    kept[1:-1] = (cells[1:-1] != cells[:-2]).any(axis=1) | (chosen[1:] != chosen[:-1])
    places = np.flatnonzero(kept)
    drawn = chosen[places[:-1]]
    return np.hstack([pixels[places[:-1][drawn]], pixels[places[1:][drawn]]])


def _merged(ends: Array, cell: float) -> Array:
    """Lap after lap over the same ground is drawn once."""
    cells = np.floor(ends / cell)
    digits = np.clip(cells, -1, _MOST_CELLS - 2) + 1
    _, firsts = np.unique(digits @ _MOST_CELLS ** np.arange(4.0), return_index=True)
    middles: Array = (cells[np.sort(firsts)] + 0.5) * cell
    return middles


def _largest_spreads(track: Track) -> Indices:
    """The row of the largest in each stretch. A lost robot's would cover the whole map."""
    sizes = track.variances(0) + track.variances(1)
    sizes[track.has_status(LOST)] = -1
    every = len(sizes) // _MOST_CANDIDATES + 1
    rows = np.array([n + sizes[n : n + every].argmax() for n in range(0, len(sizes), every)])
    rows = rows[sizes[rows] >= 0]
    ordered: Indices = rows[np.argsort(-sizes[rows])]
    return ordered


def _ellipses(plot: Plot, track: Track) -> Iterator[str]:
    """Spread along the path, the largest first."""
    rows = _largest_spreads(track)
    pixels = plot.pixels(track.poses[rows, :2])
    for _ in range(_MOST_ELLIPSES):
        if not len(rows):
            return
        variances, axes = np.linalg.eigh(track.covariances(rows[0])[:2, :2])
        minor, major = np.sqrt(abs(variances) * chi_square_quantile(0.95, 2)) * plot.x_scale
        turn = -math.degrees(math.atan2(axes[1, 1], axes[0, 1]))
        yield svg.element(
            "ellipse",
            svg.title(f"{track.times[rows[0]]:.1f} s"),
            rx=major,
            ry=minor,
            transform=_placed(pixels[0], turn),
            fill=markup.ESTIMATE,
            fill_opacity=0.12,
            stroke=markup.ESTIMATE,
            stroke_opacity=0.5,
        )
        apart = np.hypot(*(pixels - pixels[0]).T) > max(_PIXELS_BETWEEN_ELLIPSES, 1.5 * minor)
        rows, pixels = rows[apart], pixels[apart]


def _arrow(plot: Plot, pose: Array, name: str) -> str:
    place = plot.pixels(pose[:2])[0]
    head = svg.element(
        "path",
        d="M10 0L-6 6L-3 0L-6 -6Z",
        transform=_placed(place, -math.degrees(pose[2])),
        fill="white" if name == "start" else markup.TRUTH,
        stroke=markup.TRUTH,
    )
    offset = 22 if name == "start" else -12
    return head + svg.text(place[0], place[1] + offset, name, text_anchor="middle", font_weight=600)


def _placed(pixel: Array, degrees: float) -> str:
    return f"translate({pixel[0]:.1f} {pixel[1]:.1f}) rotate({degrees:.1f})"
