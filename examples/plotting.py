"""Draws the examples' results as SVG."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.offline.drawing import svg
from ekf_localization.offline.drawing.svg_plot import Plot

_COLOURS = ("#e69f00", "#0072b2", "#000000")
_WIDTH, _PANEL = 720, 420
_GATE_95 = 5.991


def ellipse(mean: Array, covariance: Array) -> Array:
    """The outline that holds the position 95% of the time."""
    angles = np.linspace(0, 2 * np.pi, 60)
    circle = np.column_stack((np.cos(angles), np.sin(angles)))
    return np.asarray(mean[:2] + circle @ np.linalg.cholesky(_GATE_95 * covariance[:2, :2]).T)


def against_time(heading: str, unit: str, times: Array, series: Mapping[str, Array]) -> str:
    values = np.concatenate(list(series.values()))
    plot = Plot((0, times[-1]), (1.1 * min(values.min(), 0), 1.4 * values.max()), _WIDTH, _PANEL)
    lines = {name: [np.column_stack((times, each))] for name, each in series.items()}
    return plot.document(_layers(plot, lines), heading, "time (s)", unit)


def from_above(heading: str, dots: Array, radius: float, lines: Mapping[str, list[Array]]) -> str:
    everything = np.vstack([dots, *(line for group in lines.values() for line in group)])
    plot = Plot.around(everything, _WIDTH, _PANEL)
    marks = [svg.element("circle", cx=x, cy=y, r=radius) for x, y in plot.pixels(dots).tolist()]
    layers = [svg.element("g", marks, fill="#999"), *_layers(plot, lines)]
    return plot.document(layers, heading, "x (m)", "y (m)")


def save(name: str, *panels: str) -> None:
    """Write the panels, one below the other, to out/NAME.svg."""
    width, height = _WIDTH + 110, _PANEL + 82
    stacked = [
        svg.element("g", panel, transform=f"translate(0 {row * height})")
        for row, panel in enumerate(panels)
    ]
    path = Path("out", f"{name}.svg")
    path.parent.mkdir(exist_ok=True)
    path.write_text(svg.document(width, height * len(panels), stacked, name), encoding="utf-8")
    print(f"wrote {path}")


def _layers(plot: Plot, lines: Mapping[str, list[Array]]) -> list[str]:
    """Later lines are thinner, so that those beneath them show."""
    drawn, legend = [], []
    for row, (name, group) in enumerate(lines.items()):
        colour, width = _COLOURS[row], 3.2 - row
        drawn += [
            svg.polyline(plot.pixels(each), stroke=colour, stroke_width=width) for each in group
        ]
        legend.append(svg.text(90, 54 + 16 * row, name, fill=colour, font_weight="bold"))
    return drawn + legend
