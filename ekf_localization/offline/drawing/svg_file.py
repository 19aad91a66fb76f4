"""A view from above as an SVG file. Plotly would need a browser for that; Matplotlib does not."""

from __future__ import annotations

import io
import warnings
from typing import Any

from ekf_localization.core.errors import MapError
from ekf_localization.files.text_file import printable
from ekf_localization.offline.drawing.figure import Layer, TopView

_INCHES = 12, 10
_MOST_LABELS = 300
# Text stays text, and the same map gives the same file.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "ekf_localization"}


def svg_of(view: TopView, heading: str) -> str:
    try:
        from matplotlib import style
        from matplotlib.figure import Figure
    except ImportError as error:
        raise MapError(f"an SVG drawing needs python3-matplotlib ({error})") from error
    stream = io.StringIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # The viewer's fonts draw the text.
        warnings.filterwarnings("ignore", ".*(missing from|does not support)")
        drawing = Figure(figsize=_INCHES)
        axes = drawing.add_subplot()
        if view.picture is not None:
            shades, box = view.picture.shades, view.picture[1:]
            axes.imshow(shades, "gray", vmin=0, vmax=255, extent=box, interpolation="none")
        for layer in view.layers:
            _draw(axes, layer)
        xs, ys = view.ranges()
        axes.set(xlim=xs, ylim=ys, aspect="equal", xlabel="x (m)", ylabel="y (m)")
        axes.set_title(_literal(heading), loc="left")
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.grid(alpha=0.3)
        drawing.savefig(stream, format="svg", bbox_inches="tight", metadata={"Date": None})
    return stream.getvalue()


def _draw(axes: Any, layer: Layer) -> None:
    if layer.kind == "dots":
        looks = {"linestyle": "", "marker": "o", "markersize": 0.75 * layer.size}
    else:
        looks = {"linestyle": ":" if layer.is_dashed else "-", "linewidth": 0.75 * layer.size}
    if len(layer.points):
        axes.plot(*layer.points.T, color=layer.colour, **looks)
    if len(layer.labels) <= _MOST_LABELS:
        for label, place in zip(layer.labels, layer.points, strict=False):
            axes.annotate(_literal(label), place, (0, 5), textcoords="offset points", ha="center")


def _literal(text: str) -> str:
    """Between two dollar signs Matplotlib would read a formula."""
    return printable(text).replace("$", r"\$")
