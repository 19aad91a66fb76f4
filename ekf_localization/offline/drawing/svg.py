"""SVG as text, for a file of its own or inside an HTML page. Every name is escaped."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ekf_localization.files.text_file import printable

Attribute = str | float


def escape(text: str) -> str:
    """Safe in content and in attributes. XML has no way to hold most control characters."""
    return html.escape(printable(text))


def element(tag: str, children: str | Iterable[str] = "", /, **attributes: Attribute) -> str:
    """`children` are markup. In a name, `_` is `-`: `stroke_width`, and `class_` for `class`."""
    listed = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_spell(value)}"'
        for name, value in attributes.items()
    )
    content = "".join(children)
    return f"<{tag}{listed}>{content}</{tag}>" if content else f"<{tag}{listed}/>"


def text(x: float, y: float, content: str, **attributes: Attribute) -> str:
    return element("text", escape(content), x=x, y=y, **attributes)


def title(content: str) -> str:
    """A tooltip for the element that holds it."""
    return element("title", escape(content))


def polyline(points: ArrayLike, **attributes: Attribute) -> str:
    """An unfilled line through n × 2 pixel positions."""
    listed = " ".join(f"{x:.1f},{y:.1f}" for x, y in np.reshape(points, (-1, 2)).tolist())
    return element("polyline", points=listed, fill="none", **attributes)


def segments(ends: ArrayLike, **attributes: Attribute) -> str:
    """Many separate lines as one element, from rows of x0, y0, x1, y1 in pixels."""
    path, pen = [], None
    for x0, y0, x1, y1 in np.reshape(ends, (-1, 4)).tolist():
        move = "" if pen == (x0, y0) else f"M{x0:.1f} {y0:.1f}"
        path.append(f"{move}L{x1:.1f} {y1:.1f}")
        pen = x1, y1
    return element("path", d="".join(path), fill="none", **attributes)


def document(width: float, height: float, children: Iterable[str], label: str) -> str:
    return element(
        "svg",
        [element("rect", width=width, height=height, fill="white"), *children],
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {_spell(width)} {_spell(height)}",
        width=width,
        height=height,
        role="img",
        aria_label=label,
        font_family="sans-serif",
        font_size=12,
    )


def ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Round values from `low` to `high`, with their labels, at `most` intervals or fewer."""
    if not high > low:
        return [(low, f"{low:g}")]
    rough = (high - low) / max(most, 1)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= rough)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:.{decimals}f}") for value in values]


def _spell(value: Attribute) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 2):g}"
