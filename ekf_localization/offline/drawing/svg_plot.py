"""The frame of a plot: from data to pixels, with a grid and labelled axes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ekf_localization.core.arrays import Array
from ekf_localization.offline.drawing import svg

_LEFT, _RIGHT, _TOP, _BOTTOM = 80, 30, 36, 46
_PIXELS_PER_TICK = 70
_SMALLEST_SPAN = 1.0


@dataclass(frozen=True)
class Plot:
    """`width` and `height` are those of the area inside the axes, in pixels.

    With a `knee`, a power of ten, the y axis is linear below it and logarithmic above.
    """

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    width: float
    height: float
    knee: float | None = None

    @classmethod
    def around(cls, points: Array, width: float = 800, most_height: float = 700) -> Plot:
        """A view from above of n × 2 points in metres, with the same scale on both axes."""
        if not len(points):
            points = np.zeros((1, 2))
        low, high = points.min(axis=0), points.max(axis=0)
        span = np.maximum(high - low, _SMALLEST_SPAN)
        span += 0.15 * span.max()
        scale = min(width / span[0], most_height / span[1])
        height = max(span[1] * scale, most_height / 3)
        half = np.array([width, height]) / scale / 2
        (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
        return cls((left, right), (bottom, top), width, height)

    @property
    def x_scale(self) -> float:
        """Pixels for each unit along x."""
        return self.width / (self.x_range[1] - self.x_range[0])

    def pixels(self, points: ArrayLike) -> Array:
        data = np.asarray(points, dtype=float).reshape(-1, 2)
        bottom, top = self._warped(np.array(self.y_range))
        x = _LEFT + (data[:, 0] - self.x_range[0]) * self.x_scale
        y = _TOP + (top - self._warped(data[:, 1])) * self.height / (top - bottom)
        return np.column_stack([x, y])

    def clipped(self, layers: Iterable[str]) -> str:
        """The layers, cut off at the axes."""
        size = {"width": self.width, "height": self.height}
        view = f"{_LEFT} {_TOP} {self.width:.2f} {self.height:.2f}"
        return svg.element("svg", layers, x=_LEFT, y=_TOP, viewBox=view, **size)

    def document(self, layers: Iterable[str], heading: str, x_label: str, y_label: str) -> str:
        bottom, middle = _TOP + self.height, _TOP + self.height / 2
        turned = f"rotate(-90 14 {middle:.0f})"
        box = {"x": _LEFT, "y": _TOP, "width": self.width, "height": self.height}
        parts = [
            *self._grid(),
            svg.element("rect", **box, fill="none", stroke="#888"),
            *layers,
            svg.text(_LEFT, _TOP - 12, heading, font_size=14, font_weight="bold"),
            svg.text(_LEFT + self.width / 2, bottom + 38, x_label, text_anchor="middle"),
            svg.text(14, middle, y_label, text_anchor="middle", transform=turned),
        ]
        return svg.document(_LEFT + self.width + _RIGHT, bottom + _BOTTOM, parts, heading)

    def _grid(self) -> list[str]:
        lines, labels = [], []
        bottom = _TOP + self.height
        for value, label in svg.ticks(*self.x_range, int(self.width / _PIXELS_PER_TICK)):
            x = self.pixels((value, 0))[0, 0]
            lines.append((x, _TOP, x, bottom))
            labels.append(svg.text(x, bottom + 16, label, text_anchor="middle"))
        for value, label in self._y_ticks():
            y = self.pixels((0, value))[0, 1]
            lines.append((_LEFT, y, _LEFT + self.width, y))
            labels.append(svg.text(_LEFT - 6, y + 4, label, text_anchor="end"))
        return [svg.segments(lines, stroke="#e4e4e4"), svg.element("g", labels, fill="#555")]

    def _warped(self, values: Array) -> Array:
        return values if self.knee is None else np.arcsinh(2 * values / self.knee)

    def _y_ticks(self) -> list[tuple[float, str]]:
        low, high = self.y_range
        if self.knee is None:
            return svg.ticks(low, high, max(int(1.5 * self.height / _PIXELS_PER_TICK), 5))
        decades = math.floor(math.log10(max(-low, high) / self.knee)) + 1
        powers = [self.knee * 10.0**n for n in range(0, decades, 1 + decades // 6)]
        values = [0.0, *powers, *(-each for each in powers)]
        return [(value, f"{value:g}") for value in values if low <= value <= high]
