"""Plots over the length of the recording, drawn from envelopes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.offline.analysis.envelope import BINS, Envelope
from ekf_localization.offline.drawing import svg
from ekf_localization.offline.drawing.svg_plot import Plot

WIDTH = 850
_HEIGHT = 140
# A peak this many times the usual size would flatten the rest on a linear axis.
_LOG_RATIO = 12


class TimePlot:
    """Its y axis holds every peak of `series`, and the usual size of `bounds`."""

    def __init__(
        self,
        duration: float,
        series: Sequence[Envelope],
        *,
        signed: bool = False,
        logarithmic: bool = True,
        bounds: Envelope | None = None,
    ) -> None:
        peaks = [each.peaks for each in series if each.filled.any()] or [np.zeros(1)]
        top = max(float(each.max()) for each in peaks)
        usual = float(np.median(peaks[0]))
        if bounds is not None:
            usual = float(np.median(bounds.peaks))
            top = max(top, 1.2 * float(np.percentile(bounds.peaks, 90)))
        top, usual = max(top, 1e-6), max(usual, top * 1e-6, 1e-3)
        knee = (
            10.0 ** round(math.log10(usual)) if logarithmic and top > _LOG_RATIO * usual else None
        )
        top *= 1.08 if knee is None else 1.5
        span = 0.0, max(duration, 1e-3)
        self._plot = Plot(span, (-top if signed else 0.0, top), WIDTH, _HEIGHT, knee)

    def line(self, envelope: Envelope, colour: str) -> str:
        """Through the least and the greatest value of each bin."""
        drawn = []
        for run in runs(envelope):
            values = np.column_stack([envelope.low[run], envelope.high[run]])
            falling = np.diff(envelope.means[run], prepend=envelope.means[run[0]]) < 0
            values[falling] = values[falling, ::-1]
            points = self._pixels(np.repeat(envelope.times[run], 2), values.ravel())
            drawn.append(svg.polyline(points))
        style = {"stroke_linejoin": "round", "stroke_linecap": "round"}
        return svg.element("g", drawn, stroke=colour, stroke_width=1.3, **style)

    def bars(self, envelope: Envelope, colour: str) -> str:
        """From the least to the greatest value of each bin; a dot where there is one."""
        filled = envelope.filled
        ends = [
            self._pixels(envelope.times[filled], v[filled]) for v in (envelope.low, envelope.high)
        ]
        style = {"stroke_width": "2", "stroke_linecap": "round", "stroke_opacity": "0.75"}
        return svg.segments(np.hstack(ends), stroke=colour, **style)

    def dots(self, envelope: Envelope, colour: str) -> str:
        """At the least and the greatest value of each bin."""
        filled = envelope.filled
        ends = [
            self._pixels(envelope.times[filled], v[filled]) for v in (envelope.low, envelope.high)
        ]
        points = np.tile(np.unique(np.vstack(ends), axis=0), 2)
        return svg.segments(points, stroke=colour, stroke_width=3.5, stroke_linecap="round")

    def band(self, envelope: Envelope, colour: str) -> str:
        """Between plus and minus the greatest value of each bin."""
        drawn = []
        for run in runs(envelope):
            times, high = envelope.times[run], envelope.high[run]
            outline = self._pixels(np.r_[times, times[::-1]], np.r_[high, -high[::-1]])
            path = "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in outline.tolist()) + "Z"
            drawn.append(svg.element("path", d=path))
        return svg.element("g", drawn, fill=colour, fill_opacity=0.8)

    def figure(self, layers: Iterable[str], heading: str, unit: str) -> str:
        plot = self._plot
        label = unit if plot.knee is None else f"{unit}, log scale"
        return plot.document([plot.clipped(layers)], heading, "seconds into the recording", label)

    def _pixels(self, times: Array, values: Array) -> Array:
        return self._plot.pixels(np.column_stack([times, values]))


def runs(envelope: Envelope) -> list[Indices]:
    """The filled bins, split where the series pauses for longer than it usually does."""
    filled = np.flatnonzero(envelope.filled)
    if len(filled) < 2:
        return [filled] if len(filled) else []
    steps = np.diff(filled)
    pause = max(3 * float(np.median(steps)), BINS / 200)
    return list(np.split(filled, np.flatnonzero(steps > pause) + 1))
