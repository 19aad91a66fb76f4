"""Poles, found by their shape: narrow, round, and in front of what is on both sides."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.measurement.scan_features import Pole
from ekf_localization.scan.returns import Returns
from ekf_localization.scan.stretches import indices_of, spans

MAX_UNKNOWN_RADIUS = 0.2
# A beam has a width, and so a pole looks wider than it is; a dark one's edges return nothing.
_WIDTH_SLACK = 0.3
_BLOOM_BEAMS = 2
_OPEN_BEAMS = 2
_OUT_OF_ROUND = 0.12
# Ranges to a shiny or dark surface err by this much, which hides the shape of a thin pole.
_SURFACE_ERROR = 0.025
_THIN_RADIUS = 0.1
_UNIFORM = 1 / math.sqrt(12)


class Outline(NamedTuple):
    """Stretches of returns, as they look from the scanner."""

    first: Indices
    last: Indices
    bearing: Array
    angle: Array  # from edge to edge, to within a beam

    @classmethod
    def of(cls, returns: Returns, first: Indices, last: Indices) -> Outline:
        low, high = returns.bearing[first], returns.bearing[last]
        spread = np.remainder(high - low + 1, math.tau) - 1
        return cls(first, last, low + spread / 2, spread + returns.step)

    def only(self, wanted: Mask) -> Outline:
        return Outline(
            self.first[wanted], self.last[wanted], self.bearing[wanted], self.angle[wanted]
        )


def depth_steps(returns: Returns) -> Array:
    """How much farther each return is than the one before, or 0 on one surface.

    There is one more entry, for what follows the last. Beside open space a step is infinite,
    and at the edge of the view it is NaN.
    """
    ranges = np.concatenate([returns.range[-1:], returns.range, returns.range[:1]])
    steps, blind = ranges[1:] - ranges[:-1], returns.blind
    sigma = np.concatenate([returns.sigma, returns.sigma[:1]])
    reach = 6 * sigma + 0.02 + 3 * returns.step * np.minimum(ranges[1:], ranges[:-1])
    steps[np.abs(steps) < reach] = 0
    if not returns.closed:
        steps[0] = steps[-1] = math.nan
    # A return that is missing at the edge of something in front is still that thing's shadow.
    steps[(blind >= _OPEN_BEAMS) & ((steps != 0) | (blind > 2 * _OPEN_BEAMS))] = math.inf
    return steps


def in_clear_view(steps: Array, first: Indices, last: Indices) -> Mask:
    """Whether nothing hides a side, which would shift the centre."""
    before, after = steps[first], steps[last + 1]
    return np.asarray(((before <= 0) | (before == math.inf)) & (after >= 0))


def find_round_poles(
    returns: Returns, steps: Array, radii: Sequence[float], bright: Mask
) -> tuple[list[Pole], Mask]:
    """The poles, and the returns that are of them."""
    taken = np.zeros(len(bright), dtype=bool)
    edges = indices_of(steps != 0)
    first, last = edges[:-1], edges[1:] - 1
    clear = in_clear_view(steps, first, last)
    if not len(radii) or not clear.any():
        return [], taken
    outline = Outline.of(returns, first[clear], last[clear])
    shining = indices_of(bright)
    lit = shining.searchsorted(outline.last + 1) > shining.searchsorted(outline.first)
    radius, radius_sigma = _radii(returns, outline, radii, lit)
    excused = (radius < _THIN_RADIUS) & ((radius[:, None] == radii).any(axis=1) | lit)
    sized = (radius > 0) & ((outline.last > outline.first) | lit)
    if not sized.any():
        return [], taken
    outline, radius = outline.only(sized), radius[sized]
    distance, sigma, is_round = _centres(returns, outline, radius, excused[sized])
    outline = outline.only(is_round)
    taken[spans(outline.first, outline.last - outline.first + 1)[0]] = True
    sigma = np.hypot(sigma, radius_sigma[sized])
    return poles_at(returns, outline, distance[is_round], sigma[is_round], radius[is_round]), taken


def poles_at(
    returns: Returns, outline: Outline, distance: Array, sigma: Array, radius: Array
) -> list[Pole]:
    bearing = np.remainder(outline.bearing + math.pi, math.tau) - math.pi
    columns = (each.tolist() for each in (distance, bearing, sigma, radius))
    poles = (Pole(d, b, s, returns.step * _UNIFORM, r) for d, b, s, r in zip(*columns, strict=True))
    return [each for each in poles if all(map(math.isfinite, each))]


def _radii(
    returns: Returns, outline: Outline, radii: Sequence[float], lit: Mask
) -> tuple[Array, Array]:
    """The radius that each width speaks for, or 0, and how far off that may be."""
    front = returns.range[(outline.first + outline.last) // 2]
    sine = np.sin(np.minimum(np.maximum(outline.angle / 2, 0), 1.2))
    seen = front * sine / (1 - sine)
    half_beam = (front + seen) * returns.step / 2
    radius, radius_sigma = np.zeros(len(seen)), np.zeros(len(seen))
    if 0 in radii:
        plausible = (seen <= MAX_UNKNOWN_RADIUS) & ((outline.last - outline.first >= 2) | lit)
        radius, radius_sigma = np.where(plausible, seen, 0), half_beam / 2
    known = np.array([each for each in radii if each > 0])[:, None]
    if not len(known):
        return radius, radius_sigma
    miss = np.abs(seen - known)
    fits = miss <= _WIDTH_SLACK * known + half_beam * (1 + _BLOOM_BEAMS * lit)
    best = known[np.where(fits, miss, math.inf).argmin(axis=0), 0]
    rivals = (np.abs(known - best) * fits).max(axis=0) / 2
    matched = fits.any(axis=0)
    return np.where(matched, best, radius), np.where(matched, rivals, radius_sigma)


def _centres(
    returns: Returns, outline: Outline, radius: Array, excused: Mask
) -> tuple[Array, Array, Mask]:
    """The range of each centre, its sigma, and whether the surface is that of a circle."""
    count = outline.last - outline.first + 1
    member, owner, offsets = spans(outline.first, count)

    def total(values: Array) -> Array:
        return np.add.reduceat(values, offsets)

    angle = returns.bearing[member] - outline.bearing[owner]
    ranges, radii = returns.range[member], radius[owner]
    along, across = ranges * np.cos(angle), ranges * np.sin(angle)
    facing = np.sqrt(np.maximum(1 - (across / radii) ** 2, 0.01))
    # Beams near the edges are mixed with the background, and feel an error of bearing most.
    weight = facing**4
    weight /= total(weight)[owner]
    centres = along + radii * facing
    distance = total(weight * centres)
    scatter = total(weight * (centres - distance[owner]) ** 2)
    noise = returns.sigma[outline.first] ** 2
    slip = np.minimum(distance * returns.step * _UNIFORM, radius / 2) ** 2
    expected = noise * (1 + 3 / np.sqrt(count))
    allowed = 1.5 * expected + slip + (_OUT_OF_ROUND * radius) ** 2
    flatness = total(weight * (along - total(weight * along)[owner]) ** 2)
    is_flat = (scatter - flatness) * count > 9 * (noise + slip)
    is_round = (scatter <= allowed) & ~is_flat
    # What noise does not explain is an error of the whole surface, and does not average out.
    variance = noise * total(weight**2) + (slip / radius) ** 2 + np.maximum(scatter - expected, 0)
    return (
        distance,
        np.sqrt(variance),
        is_round | (excused & (scatter <= allowed + _SURFACE_ERROR**2)),
    )
