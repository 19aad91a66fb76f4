"""Figures in the form that plotly.js takes, from 2.6 (Ubuntu 22.04) on."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image

from ekf_localization.files.text_file import printable
from ekf_localization.offline.drawing.figure import Layer, Panel, Picture, TopView

Spec = dict[str, Any]

_PANEL_PIXELS, _TITLE_PIXELS = 100, 50
_MARGIN = {"l": 64, "r": 12, "t": 56, "b": 44}
_AXIS = {"gridcolor": "rgba(0,0,0,0.08)", "zeroline": False, "showline": True, "mirror": True}
_AXIS |= {"linecolor": "#bbb", "exponentformat": "none"}
_LAYOUT = {"margin": _MARGIN, "font": {"family": "system-ui, sans-serif", "size": 12}}


def top_view(view: TopView) -> Spec:
    xs, ys = view.ranges()
    traces = [_trace(each, "x %{x:.3f} m, y %{y:.3f} m") for each in view.layers]
    layout = {
        **_LAYOUT,
        "xaxis": {**_AXIS, "range": xs, "title": {"text": "x (m)"}},
        "yaxis": {**_AXIS, "range": ys, "title": {"text": "y (m)"}, "scaleanchor": "x"},
        "margin": {**_MARGIN, "t": 30},
        "legend": {"orientation": "h", "y": -0.12, "yanchor": "top"},
        "images": [] if view.picture is None else [_image(view.picture)],
        "dragmode": "pan",
        "hovermode": "closest",
    }
    names: set[str] = set()
    for trace, layer in zip(traces, view.layers, strict=True):
        trace["showlegend"] = layer.name not in names
        names |= {layer.name} if len(layer.points) else set()
    return {"data": traces, "layout": layout, "config": {"scrollZoom": True}}


def panels(stack: Sequence[Panel], x_title: str, x_range: tuple[float, float]) -> Spec:
    """One above the other, on x axes that move together."""
    pitch = _PANEL_PIXELS + _TITLE_PIXELS
    height = len(stack) * pitch - _TITLE_PIXELS
    traces: list[Spec] = []
    layout: Spec = {**_LAYOUT, "annotations": [], "showlegend": False, "hovermode": "x"}
    layout["height"] = height + _MARGIN["t"] + _MARGIN["b"]
    for row, panel in enumerate(stack):
        number, top = str(row + 1) if row else "", 1 - row * pitch / height
        for layer in panel.layers:
            trace = _trace(layer, "%{x:.2f}" if panel.rows else "%{y:.4~g}", in_order=True)
            traces.append(trace | {"xaxis": f"x{number}", "yaxis": f"y{number}"})
        x_axis = {**_AXIS, "range": list(x_range), "anchor": f"y{number}"}
        layout[f"xaxis{number}"] = x_axis | ({"matches": "x"} if row else {})
        domain = [max(top - _PANEL_PIXELS / height, 0), top]
        layout[f"yaxis{number}"] = _y_axis(panel) | {"domain": domain, "anchor": f"x{number}"}
        layout["annotations"].append(_title(panel, top))
    layout[f"xaxis{number}"]["title"] = {"text": _literal(x_title)}
    return {"data": traces, "layout": layout, "config": {}}


def _trace(layer: Layer, values: str, *, in_order: bool = False) -> Spec:
    """`meta` tells figures.js how it may thin the points."""
    name = _literal(layer.name)
    trace: Spec = {"type": "scatter", "name": name, "legendgroup": name}
    trace |= {"x": layer.points[:, 0], "y": layer.points[:, 1]}
    trace["meta"] = {"kind": layer.kind, "inOrder": in_order}
    line = {"color": layer.colour, "width": layer.size}
    if layer.kind == "dots":
        trace |= {"mode": "markers", "marker": {"color": layer.colour, "size": layer.size}}
    elif layer.kind == "band":
        trace |= {"mode": "lines", "line": line | {"width": 0}, "fill": "toself"}
        trace |= {"fillcolor": layer.colour, "opacity": 0.25, "hoveron": "points"}
    else:
        trace |= {"mode": "lines", "line": line | {"dash": "dot" if layer.is_dashed else "solid"}}
    if any(layer.labels):
        trace |= {"mode": "markers+text", "textposition": "top center"}
        trace["text"] = [_literal(each) for each in layer.labels]
    if any(layer.notes):
        trace["hovertext"] = [_literal(each) for each in layer.notes]
        values = "%{hovertext}<br>" + values
    if layer.times is not None:
        trace["customdata"] = layer.times
        values += "<br>at %{customdata:.2f} s"
    trace["hovertemplate"] = values + "<extra>%{fullData.name}</extra>"
    return trace


def _y_axis(panel: Panel) -> Spec:
    axis: Spec = {**_AXIS, "nticks": 5}
    if panel.rows:
        axis |= {"tickvals": list(range(len(panel.rows))), "fixedrange": True}
        axis |= {"ticktext": [_literal(each) for each in panel.rows]}
        axis["range"] = [len(panel.rows) - 0.4, -0.6]
    elif panel.y_range is not None:
        axis["range"] = np.log10(panel.y_range) if panel.is_logarithmic else panel.y_range
    if not panel.is_logarithmic:
        return axis | {"type": "linear"}
    is_short = "range" in axis and np.ptp(axis["range"]) < 2
    # Plotly's own choice would label the 2 and the 5 of each decade as bare digits.
    ticks = np.outer(10.0 ** np.arange(-4, 10), (1, 3) if is_short else 1).ravel()
    return axis | {"type": "log", "tickvals": ticks, "ticktext": [f"{each:g}" for each in ticks]}


def _title(panel: Panel, top: float) -> Spec:
    """With the key to its colours."""
    colours = {each.name: each.colour for each in panel.layers if len(each.points)}
    keys = [
        f'<span style="color:{colour}">■</span> {_literal(name)}'
        for name, colour in colours.items()
        if len(panel.layers) > 1 and not panel.rows
    ]
    text = "   ".join([f"<b>{_literal(panel.title)}</b>", *keys])
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": top}
    return {"text": text, "showarrow": False, "xanchor": "left", "yanchor": "bottom", **place}


def _image(picture: Picture) -> Spec:
    stream = io.BytesIO()
    Image.fromarray(picture.shades).save(stream, "PNG")
    source = "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
    size = {"sizex": picture.right - picture.left, "sizey": picture.top - picture.bottom}
    place = {"xref": "x", "yref": "y", "x": picture.left, "y": picture.top, **size}
    return {"source": source, "sizing": "stretch", "layer": "below", **place}


def _literal(text: str) -> str:
    """Plotly reads some HTML in any text, links included. It does not decode `&quot;`."""
    return html.escape(printable(text), quote=False)
