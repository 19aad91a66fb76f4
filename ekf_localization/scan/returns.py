"""The usable beams of a scan: upright, at one instant, and counter-clockwise."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.scan.range_noise import estimate_range_noise
from ekf_localization.scan.scan import MAX_BEAMS, Scan

_NEAREST, _FARTHEST = 0.01, 1000.0
_FINEST_STEP, _COARSEST_STEP = 1e-6, 0.5
_FEWEST = 3
# No scanner travels or turns this far (m, rad) in one sweep: such a velocity is a fault.
_MOST_MOTION = 10.0


class Returns(NamedTuple):
    """One entry for each beam that hit something. Bearings are not wrapped."""

    range: Array
    bearing: Array
    x: Array
    y: Array
    sigma: Array
    intensity: Array | None
    beam: Indices  # rises by more than one past beams that gave nothing
    step: float  # the angle between beams
    blind_before: int  # empty beams before the first return
    blind_after: int
    closed: bool  # the last return is next to the first


def returns_of(scan: Scan, range_sigma: float | None) -> Returns | None:
    """None if the scan holds too little to use."""
    ranges = np.asarray(scan.ranges, dtype=float).ravel()
    thinning = max(math.ceil(len(ranges) / MAX_BEAMS), 1)
    step = abs(scan.angle_increment) * thinning
    if not (_FINEST_STEP <= step <= _COARSEST_STEP and math.isfinite(scan.angle_min)):
        return None
    turn = round(math.tau / step)
    sent = np.arange(0, len(ranges), thinning)[:turn]
    if (scan.angle_increment < 0) != scan.upside_down:
        sent = sent[::-1]
    beam = np.flatnonzero(_valid(ranges[sent], scan))
    if len(beam) < _FEWEST:
        return None
    blind = int(beam[0]), len(sent) - 1 - int(beam[-1])
    index = sent[beam]
    closed = len(sent) >= turn - 1
    if closed:
        index, beam = _cut_at_a_break(ranges[index], index, beam, turn)
        blind = (turn - 1 - int(beam[-1] - beam[0]),) * 2
    distance, bearing = _polar(scan, ranges[index], index)
    if range_sigma is None:
        sigma = estimate_range_noise(ranges[index], beam, step)
    else:
        sigma = np.full(len(beam), range_sigma)
    levels = np.asarray(scan.intensities, dtype=float).ravel()
    intensity = levels[index] if len(levels) == len(ranges) else None
    x, y = distance * np.cos(bearing), distance * np.sin(bearing)
    return Returns(distance, bearing, x, y, sigma, intensity, beam, step, *blind, closed)


def lengths(first: Indices, total: int) -> Indices:
    """Of the stretches that begin at these indices and fill an array."""
    ends: Indices = np.concatenate([first[1:], [total]])
    return ends - first


def spans(first: Indices, count: Indices) -> tuple[Indices, Indices, Indices]:
    """For stretches of an array: each member's index, its stretch, and where each one begins."""
    offsets = np.cumsum(count) - count
    owner = np.repeat(np.arange(len(first)), count)
    return np.arange(len(owner)) + (first - offsets)[owner], owner, offsets


def _valid(ranges: Array, scan: Scan) -> Mask:
    """Drivers say "nothing" with NaN, infinity, zero or the limit. Some give no limits."""
    nearest = scan.range_min if scan.range_min > _NEAREST else _NEAREST
    farthest = scan.range_max if nearest < scan.range_max < _FARTHEST else _FARTHEST
    return (ranges >= nearest) & (ranges < farthest * (1 - 1e-6))


def _cut_at_a_break(
    ranges: Array, index: Indices, beam: Indices, turn: int
) -> tuple[Indices, Indices]:
    """Open a full circle where it parts nothing: at a wide gap, or else at the farthest return."""
    gaps = np.diff(beam, prepend=beam[-1] - turn)
    cut = int(np.argmax(gaps) if gaps.max() > max(turn / 36, 3) else np.argmax(ranges))
    return np.concatenate([index[cut:], index[:cut]]), np.append(beam[cut:], beam[:cut] + turn)


def _polar(scan: Scan, ranges: Array, index: Indices) -> tuple[Array, Array]:
    """Each return as seen from where the scanner was at the first beam."""
    bearing = math.remainder(scan.angle_min, math.tau) + scan.angle_increment * index
    if scan.upside_down:
        bearing = -bearing
    forward, left, turn = (each * scan.time_increment for each in scan.velocity)
    if not 0 < (abs(forward) + abs(left) + abs(turn)) * index.max() < _MOST_MOTION:
        return ranges, bearing
    half = turn * index / 2
    # The chord of an arc points along the heading at its middle.
    chord = index * np.sinc(half / math.pi)
    cos, sin = np.cos(bearing + half), np.sin(bearing + half)
    along = ranges + chord * (forward * cos + left * sin)
    across = chord * (left * cos - forward * sin)
    distance = np.maximum(np.hypot(along, across), _NEAREST)
    return distance, bearing + 2 * half + np.arctan2(across, along)
