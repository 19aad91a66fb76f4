"""Draws the examples' results as SVG."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ekf_localization.core.arrays import Array

Panel = Callable[[Axes], None]

_COLOURS = ("#e69f00", "#0072b2", "#000000")
_GATE_95 = 5.991


def ellipse(mean: Array, covariance: Array) -> Array:
    """The outline that holds the position 95% of the time."""
    angles = np.linspace(0, 2 * np.pi, 60)
    circle = np.column_stack((np.cos(angles), np.sin(angles)))
    return np.asarray(mean[:2] + circle @ np.linalg.cholesky(_GATE_95 * covariance[:2, :2]).T)


def against_time(heading: str, unit: str, times: Array, series: Mapping[str, Array]) -> Panel:
    def draw(axes: Axes) -> None:
        _lines(axes, {name: [np.column_stack((times, each))] for name, each in series.items()})
        axes.set(title=heading, xlabel="time (s)", ylabel=unit)

    return draw


def from_above(heading: str, dots: Array, radius: float, lines: Mapping[str, list[Array]]) -> Panel:
    def draw(axes: Axes) -> None:
        axes.plot(*dots.T, "o", color="#999", markersize=2 * radius, markeredgewidth=0)
        _lines(axes, lines)
        axes.set(title=heading, xlabel="x (m)", ylabel="y (m)", aspect="equal")

    return draw


def save(name: str, *panels: Panel) -> None:
    """Write the panels, one below the other, to out/NAME.svg."""
    figure = Figure(figsize=(8, 5 * len(panels)), layout="constrained")
    for row, draw in enumerate(panels, start=1):
        draw(figure.add_subplot(len(panels), 1, row))
    path = Path("out", f"{name}.svg")
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path)
    print(f"wrote {path}")


def _lines(axes: Axes, lines: Mapping[str, list[Array]]) -> None:
    """Later lines are thinner, so that those beneath them show."""
    for row, (name, group) in enumerate(lines.items()):
        colour, width = _COLOURS[row], 2.4 - 0.75 * row
        for place, line in enumerate(group):
            label, key = None if place else name, f"curve-{row}-{place}"
            axes.plot(*line.T, color=colour, linewidth=width, label=label, gid=key)
    axes.legend()
