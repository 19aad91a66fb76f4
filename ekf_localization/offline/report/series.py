"""The report's figures over time: status, error, uncertainty and innovations."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.offline.analysis.envelope import BINS, Envelope
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.scoring import pose_errors
from ekf_localization.offline.drawing import svg
from ekf_localization.offline.drawing.svg_plot import Plot
from ekf_localization.offline.report import markup
from ekf_localization.offline.report.time_plot import WIDTH, TimePlot, runs

_AXES = (("x", "m", 1.0), ("y", "m", 1.0), ("heading", "degrees", math.degrees(1)))
_STRIP_HEIGHT = 26


def status_figure(outcome: Outcome) -> str:
    """The worst status in each bin, so that a brief loss shows in a long recording."""
    envelope = _over_time(outcome, outcome.track.statuses)
    # No tick falls in this y range.
    plot = Plot((0.0, max(outcome.duration, 1e-3)), (0.1, 0.9), WIDTH, _STRIP_HEIGHT, knee=1.0)
    worst = np.full(BINS, -1.0)
    for run in runs(envelope):
        bins = np.arange(run[0], run[-1] + 1)
        worst[bins] = envelope.high[run[np.searchsorted(run, bins, side="right") - 1]]
    layers = [
        _stripes(plot, envelope.times[worst == rank], colour)
        for rank, colour in enumerate(markup.STATUS_COLOURS.values())
    ]
    keys = list(markup.STATUS_COLOURS.items())
    jumps = outcome.track.jumps_in(outcome.track.poses)
    if jumps.any():
        keys.append(("the estimate jumped", markup.TRUTH))
        when = _over_time(outcome, np.r_[np.nan, np.where(jumps, 1.0, np.nan)])
        layers.append(_stripes(plot, when.times[when.filled], markup.TRUTH))
    heading = "Status (blank: no pose)"
    figure = plot.document([plot.clipped(layers)], heading, "seconds into the recording", "")
    return figure + markup.legend(keys)


def rate_figure(outcome: Outcome) -> str:
    log, duration = outcome.innovations, outcome.duration
    # Wide enough to hold a second's worth, or a slow detector would draw a comb.
    width = min(math.ceil(BINS / max(duration, 1.0)), BINS)
    starts = np.arange(0, BINS, width)
    seconds = np.diff(np.r_[starts, BINS]) * max(duration, 1e-3) / BINS
    times = np.add.reduceat(log.unmatched.times, starts) / np.diff(np.r_[starts, BINS])
    used, unused = (
        Envelope.of(duration, times, np.add.reduceat(counts, starts) / seconds)
        for counts in (log.accepted.nis.counts, log.rejected.nis.counts + log.unmatched.counts)
    )
    plot = TimePlot(duration, [used, unused], logarithmic=False)
    layers = plot.line(unused, markup.REJECTED), plot.line(used, markup.ESTIMATE)
    keys = ("accepted", markup.ESTIMATE), ("rejected, or used to search", markup.REJECTED)
    return plot.figure(layers, "Detections", "per second") + markup.legend(keys)


def error_figures(outcome: Outcome, truth: Array) -> Iterator[str]:
    errors = pose_errors(outcome.track.poses, truth)
    ours = _distances(outcome, errors)
    drift = _distances(outcome, pose_errors(outcome.dead_reckoning, truth))
    plot = TimePlot(outcome.duration, [ours, drift])
    layers = plot.line(drift, markup.ODOMETRY), plot.line(ours, markup.ESTIMATE)
    yield plot.figure(layers, "Distance from the truth", "m")
    yield markup.legend([("estimate", markup.ESTIMATE), ("odometry alone", markup.ODOMETRY)])
    for axis, (name, unit, scale) in enumerate(_AXES):
        error, bound = _over_time(outcome, errors[:, axis] * scale), _three_sigma(outcome, axis)
        plot = TimePlot(outcome.duration, [error], signed=True, bounds=bound)
        layers = plot.band(bound, markup.BOUND), plot.line(error, markup.TRUTH)
        yield plot.figure(layers, f"Error in {name}, with its 3-sigma bounds", unit)
    yield markup.legend([("estimate less truth", markup.TRUTH), ("±3 sigma", markup.BOUND)])


def uncertainty_figures(outcome: Outcome) -> Iterator[str]:
    """What can be said with no truth."""
    x, y, heading = (_three_sigma(outcome, axis) for axis in range(3))
    plot = TimePlot(outcome.duration, [x, y])
    layers = plot.line(x, markup.ESTIMATE), plot.line(y, markup.TRUTH)
    yield plot.figure(layers, "Position uncertainty, 3 sigma", "m")
    yield markup.legend([("x", markup.ESTIMATE), ("y", markup.TRUTH)])
    drift = _distances(outcome, pose_errors(outcome.dead_reckoning, outcome.track.poses))
    for envelope, colour, title, unit in (
        (heading, markup.ESTIMATE, "Heading uncertainty, 3 sigma", "degrees"),
        (drift, markup.ODOMETRY, "Odometry alone: distance from the estimate", "m"),
    ):
        plot = TimePlot(outcome.duration, [envelope])
        yield plot.figure([plot.line(envelope, colour)], title, unit)


def innovation_figures(outcome: Outcome) -> Iterator[str]:
    good, bad = outcome.innovations.accepted, outcome.innovations.rejected
    for accepted, rejected, title, unit in (
        (good.range, bad.range, "Range innovation: measured less expected", "m"),
        (good.bearing, bad.bearing, "Bearing innovation: measured less expected", "rad"),
        (good.nis, bad.nis, "Normalized innovation squared (NIS), per dimension", "NIS"),
    ):
        if accepted.filled.any() or rejected.filled.any():
            plot = TimePlot(outcome.duration, [accepted, rejected], signed=accepted is not good.nis)
            layers = plot.bars(accepted, markup.ESTIMATE), plot.dots(rejected, markup.REJECTED)
            yield plot.figure(layers, title, unit)
    yield markup.legend([("accepted", markup.ESTIMATE), ("rejected", markup.REJECTED)])


def _over_time(outcome: Outcome, values: Array) -> Envelope:
    return Envelope.of(outcome.duration, outcome.track.times, values)


def _distances(outcome: Outcome, errors: Array) -> Envelope:
    return _over_time(outcome, np.hypot(errors[:, 0], errors[:, 1]))


def _three_sigma(outcome: Outcome, axis: int) -> Envelope:
    sigmas = np.sqrt(outcome.track.variances(axis))
    return _over_time(outcome, 3 * _AXES[axis][2] * sigmas)


def _stripes(plot: Plot, times: Array, colour: str) -> str:
    ends = [plot.pixels(np.column_stack([times, np.full(len(times), y)])) for y in (0, 1)]
    return svg.segments(np.hstack(ends), stroke=colour, stroke_width=2.5)
