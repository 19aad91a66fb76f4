"""The usable beams of a scan: upright, at one instant, and counter-clockwise."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.scan.range_noise import estimate_range_noise
from ekf_localization.scan.scan import MAX_BEAMS, Scan
from ekf_localization.scan.stretches import indices_of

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
    blind: Indices  # the empty beams before each return, and then those after the last
    step: float  # the angle between beams
    closed: bool  # the last return is next to the first
    listed: Indices  # each return's place in the scan's `ranges`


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
    beam = indices_of(_valid(ranges[sent], scan))
    if len(beam) < _FEWEST:
        return None
    index, closed = sent[beam], len(sent) >= turn - 1
    before, after = beam[0], len(sent) - 1 - beam[-1]
    if closed:
        index, beam = _cut_at_a_break(ranges[index], index, beam, turn)
        before = after = turn - 1 - (beam[-1] - beam[0])
    blind = np.empty(len(beam) + 1, dtype=np.intp)
    blind[0], blind[1:-1], blind[-1] = before, beam[1:] - beam[:-1] - 1, after
    measured = ranges[index]
    distance, bearing = _polar(scan, measured, index)
    if range_sigma is None:
        sigma = estimate_range_noise(measured, beam, step)
    else:
        sigma = np.full(len(beam), range_sigma)
    levels = np.asarray(scan.intensities, dtype=float).ravel()
    intensity = levels[index] if len(levels) == len(ranges) else None
    x, y = distance * np.cos(bearing), distance * np.sin(bearing)
    return Returns(distance, bearing, x, y, sigma, intensity, blind, step, closed, index)


def _valid(ranges: Array, scan: Scan) -> Mask:
    """Drivers say "nothing" with NaN, infinity, zero or the limit. Some give no limits."""
    nearest = scan.range_min if scan.range_min > _NEAREST else _NEAREST
    farthest = scan.range_max if nearest < scan.range_max < _FARTHEST else _FARTHEST
    return (ranges >= nearest) & (ranges < farthest * (1 - 1e-6))


def _cut_at_a_break(
    ranges: Array, index: Indices, beam: Indices, turn: int
) -> tuple[Indices, Indices]:
    """Open a full circle where it parts nothing: at a wide gap, or else at the farthest return."""
    gaps = beam - np.concatenate([beam[-1:] - turn, beam[:-1]])
    cut = gaps.argmax()
    if gaps[cut] <= max(turn / 36, 3):
        cut = ranges.argmax()
    opened = np.concatenate([beam[cut:], beam[:cut] + turn])
    return np.concatenate([index[cut:], index[:cut]]), opened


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
    middle = bearing + half
    cos, sin = np.cos(middle), np.sin(middle)
    along = ranges + chord * (forward * cos + left * sin)
    across = chord * (left * cos - forward * sin)
    distance = np.maximum(np.hypot(along, across), _NEAREST)
    return distance, bearing + 2 * half + np.arctan2(across, along)
