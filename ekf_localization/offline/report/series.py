"""The plots over the length of the recording."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import LOST
from ekf_localization.offline.analysis.envelope import BINS, Envelope
from ekf_localization.offline.analysis.episodes import episodes
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.scoring import pose_errors
from ekf_localization.offline.drawing.figure import BLACK, GREEN, ORANGE, RED, Layer, Panel
from ekf_localization.offline.report.paths import STATUS_COLOURS

_AXES = (("x", "m", 1.0), ("y", "m", 1.0), ("heading", "°", 180 / math.pi))
_LEAST_ON_LOG_AXIS = 1e-3
# A linear axis opens on this share of the values, so that one peak does not flatten the rest.
_USUAL = 95


def time_panels(outcome: Outcome) -> list[Panel]:
    panels = [_status(outcome), _rates(outcome)]
    if len(outcome.track.times):
        panels += _uncertainties(outcome) if outcome.truth is None else _errors(outcome)
    return [*panels, *_innovations(outcome)]


def _status(outcome: Outcome) -> Panel:
    track = outcome.track
    rows = {name: (track.has_status(name), colour) for name, colour in STATUS_COLOURS.items()}
    if outcome.truth is not None:
        rows["misled"] = outcome.misled, RED
    layers = []
    for level, (name, (chosen, colour)) in enumerate(rows.items()):
        spells = episodes(track.times, outcome.spans, chosen)
        points = np.full((len(spells), 3, 2), np.nan)
        points[:, :2, 0], points[:, :2, 1] = spells, level
        layers.append(Layer(name, "segments", points.reshape(-1, 2), colour, 9))
        # A dot keeps the briefest spell in sight, however long the recording.
        layers.append(Layer(name, "dots", points[:, 0], colour, 9))
    return Panel("Status (blank: no pose)", layers, rows=list(rows))


def _rates(outcome: Outcome) -> Panel:
    log, duration = outcome.innovations, max(outcome.duration, 1e-3)
    # Wide enough to hold a second's worth, or a slow detector would draw a comb.
    starts = np.arange(0, BINS, min(math.ceil(BINS / duration), BINS))
    widths = np.diff(np.r_[starts, BINS])
    times, seconds = (starts + widths / 2) * duration / BINS, widths * duration / BINS
    used, unused = (
        np.column_stack([times, np.add.reduceat(counts, starts) / seconds])[widths > widths[0] / 2]
        for counts in (log.accepted.nis.counts, log.rejected.nis.counts + log.unmatched.counts)
    )
    layers = (
        Layer("rejected, or searching", "line", unused, RED),
        Layer("accepted", "line", used, GREEN),
    )
    return Panel(
        "Detections a second", layers, (0, 1.1 * max(used[:, 1].max(), unused[:, 1].max(), 1))
    )


def _errors(outcome: Outcome) -> Iterator[Panel]:
    assert outcome.truth is not None
    drift = _distances(outcome, pose_errors(outcome.dead_reckoning, outcome.truth))
    ours = _distances(outcome, outcome.errors)
    layers = Layer("odometry alone", "line", drift, ORANGE), Layer("estimate", "line", ours, GREEN)
    yield _logarithmic("Distance from the truth (m)", *layers)
    is_held = ~outcome.track.has_status(LOST)
    for axis, (name, unit, scale) in enumerate(_AXES):
        errors, bounds = outcome.errors[:, axis] * scale, _three_sigma(outcome, axis)
        top = 1.5 * max(_usual(errors[is_held]), _usual(bounds[is_held]))
        band = Layer("±3 sigma", "band", _over_time(outcome, bounds), GREEN)
        error = Layer("estimate less truth", "line", _over_time(outcome, errors), BLACK, 1)
        yield Panel(f"Error in {name} ({unit})", [band, error], (-top, top))


def _uncertainties(outcome: Outcome) -> Iterator[Panel]:
    """What can be said with no truth."""
    x, y, heading = (_over_time(outcome, _three_sigma(outcome, axis)) for axis in range(3))
    layers = Layer("x", "line", x, GREEN), Layer("y", "line", y, BLACK)
    yield _logarithmic("Position uncertainty, 3 sigma (m)", *layers)
    yield _logarithmic("Heading uncertainty, 3 sigma (°)", Layer("heading", "line", heading, GREEN))
    drift = _distances(outcome, pose_errors(outcome.dead_reckoning, outcome.track.poses))
    layer = Layer("odometry alone", "line", drift, ORANGE)
    yield _logarithmic("Odometry alone: distance from the estimate (m)", layer)


def _innovations(outcome: Outcome) -> Iterator[Panel]:
    good, bad = outcome.innovations.accepted, outcome.innovations.rejected
    for accepted, rejected, title in (
        (good.range, bad.range, "Range innovation (m)"),
        (good.bearing, bad.bearing, "Bearing innovation (rad)"),
        (good.nis, bad.nis, "NIS per dimension"),
    ):
        if accepted.filled.any() or rejected.filled.any():
            used = Layer("accepted", "line", accepted.outline(), GREEN, 1)
            unused = Layer("rejected", "dots", rejected.outline(), RED, 4)
            if accepted is good.nis:
                yield _logarithmic(title, used, unused)
            else:
                top = 3 * _usual((used if len(used.points) else unused).points[:, 1])
                yield Panel(title, [used, unused], (-top, top))


def _logarithmic(title: str, *layers: Layer) -> Panel:
    """Its axis holds every peak."""
    values = np.concatenate([each.points[:, 1] for each in layers])
    values = np.maximum(values[np.isfinite(values)], _LEAST_ON_LOG_AXIS)
    low, high = np.percentile(values, [100 - _USUAL, 100]) if len(values) else (1.0, 1.0)
    return Panel(title, layers, (min(low / 2, high / 10), high * 2), is_logarithmic=True)


def _usual(values: Array) -> float:
    sizes = abs(values[np.isfinite(values)])
    return max(float(np.percentile(sizes, _USUAL)), 1e-3) if len(sizes) else 1.0


def _over_time(outcome: Outcome, values: Array) -> Array:
    return Envelope.of(outcome.duration, outcome.track.times, values).outline()


def _distances(outcome: Outcome, errors: Array) -> Array:
    return _over_time(outcome, np.hypot(errors[:, 0], errors[:, 1]))


def _three_sigma(outcome: Outcome, axis: int) -> Array:
    bounds: Array = 3 * _AXES[axis][2] * np.sqrt(outcome.track.variances(axis))
    return bounds
