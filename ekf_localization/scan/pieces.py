"""Cutting a scan into straight pieces, and joining those that are one wall."""

from __future__ import annotations

import math
from operator import add

import numpy as np

from ekf_localization.core.arrays import Indices, Mask
from ekf_localization.scan.line_fit import Fit, moments, solve
from ekf_localization.scan.returns import Returns
from ekf_localization.scan.stretches import indices_of, lengths, spans

MIN_LENGTH = 0.4
# How far a real wall is from flat, in metres.
ROUGHNESS = 0.003
_SHALLOWEST = math.sin(math.radians(6))
_MOST_DROPPED = 2
_MOST_LEVELS = 24
_SEED_POINTS, _SEED_LENGTH = 4, 0.2
_JOIN_CHI_SQUARE = 16.0
_RIPPLE = 0.007
_LONGEST_SHADOW = 3.0
_WIDEST_OPENING = 0.3
_MOST_PASSED = 60


def wall_numbers(returns: Returns, taken: Mask) -> Indices:
    """The same number for the returns of one wall, and -1 for those of none.

    `taken` marks returns that are known not to be of walls.
    """
    begins = _breaks(returns, taken)
    taken = taken | _small_things(returns, begins)
    first = _split(returns, begins, taken)
    count = lengths(first, len(taken))
    return _Joiner(returns, first, count, taken[first]).walls().repeat(count)


def _breaks(returns: Returns, taken: Mask) -> Mask:
    """Whether each return begins a new surface."""
    beams, before, after = returns.blind[1:-1] + 1, returns.range[:-1], returns.range[1:]
    nearer = np.minimum(after, before)
    reach = nearer * beams * (returns.step / _SHALLOWEST) + 6 * returns.sigma[1:]
    jumps = (np.abs(after - before) > reach) | (beams > _MOST_DROPPED + 1)
    return np.concatenate([[True], jumps | (taken[1:] != taken[:-1])])


def _small_things(returns: Returns, begins: Mask) -> Mask:
    """The returns of people, legs and the like: narrow, and in front of both their sides."""
    first = indices_of(begins)
    count = lengths(first, len(begins))
    last, ranges = first + count - 1, returns.range
    width = np.hypot(returns.x[last] - returns.x[first], returns.y[last] - returns.y[first])
    before, after = (
        ranges[first - 1] - ranges[first],
        ranges[(last + 1) % len(ranges)] - ranges[last],
    )
    is_small: Mask = (width < MIN_LENGTH) & (np.minimum(before, after) > MIN_LENGTH)
    return is_small.repeat(count)


def _split(returns: Returns, begins: Mask, taken: Mask) -> Indices:
    """Cut every crooked stretch where it is farthest from its chord, all of them at once."""
    x, y = returns.x, returns.y
    tolerance = 4 * returns.sigma + 3 * ROUGHNESS
    first = indices_of(begins)
    count = lengths(first, len(x)) * ~taken[first]
    for _ in range(_MOST_LEVELS):
        bendable = count > 2
        first, count = first[bendable], count[bendable]
        if not len(first):
            break
        member, owner, offsets = spans(first, count)
        last = first + count - 1
        dx, dy = x[last] - x[first], y[last] - y[first]
        cross = x[member] * dy[owner] - y[member] * dx[owner]
        away = np.abs(cross - cross[offsets][owner])
        worst = np.maximum.reduceat(away, offsets)
        cut = np.maximum.reduceat(member * (away == worst[owner]), offsets)
        crooked = (worst > tolerance[cut] * np.hypot(dx, dy)) & (cut > first) & (cut < last)
        first, cut, last = first[crooked], cut[crooked], last[crooked]
        if not len(cut):
            break
        # The corner itself could be of either side, so it is a piece of its own.
        begins[cut] = begins[cut + 1] = True
        first, count = np.concatenate([first, cut + 1]), np.concatenate([cut - first, last - cut])
    return indices_of(begins)


class _Joiner:
    """Grows walls from the best pieces outwards, past whatever stands in front of them."""

    def __init__(self, returns: Returns, first: Indices, count: Indices, taken: Mask) -> None:
        last = first + count - 1
        x, y, sigma = returns.x, returns.y, returns.sigma[first]
        weight = returns.range**2 / (returns.sigma**2 + ROUGHNESS**2)
        self._sums = np.add.reduceat(moments(x, y, weight), first, axis=1).T.tolist()
        # For each way of going, what is met on entering a piece: its end and the gap before it.
        blind, margin = returns.blind[first].tolist(), (4 * sigma + 0.05).tolist()
        x0, y0, x1, y1 = x[first], y[first], x[last], y[last]
        self._entries = {
            1: list(zip(x0.tolist(), y0.tolist(), blind, margin, strict=True)),
            -1: list(zip(x1.tolist(), y1.tolist(), blind[1:] + blind[:1], margin, strict=True)),
        }
        # However many points there are, two pieces within a ripple of each other are one wall.
        ripple = count * np.maximum(_RIPPLE**2 / (sigma**2 + ROUGHNESS**2), 0.5)
        self._allowed = (_JOIN_CHI_SQUARE + ripple).tolist()
        self._count, self._taken = count.tolist(), taken.tolist()
        self._closed, self._step = returns.closed, returns.step
        self._wall = [-1] * len(first)
        length = np.hypot(x1 - x0, y1 - y0)
        seeds = indices_of((count >= _SEED_POINTS) & (length >= _SEED_LENGTH) & ~taken)
        self._seeds = seeds[(-(count * length)[seeds]).argsort(kind="stable")].tolist()

    def walls(self) -> Indices:
        found = 0
        for seed in self._seeds:
            if self._wall[seed] < 0:
                self._wall[seed], sums = found, self._sums[seed]
                self._grow(seed, -1, *self._grow(seed, 1, sums, solve(sums)))
                found += 1
        return np.array(self._wall, dtype=np.intp)

    def _grow(self, seed: int, way: int, sums: list[float], fit: Fit) -> tuple[list[float], Fit]:
        wall, entries, exits = self._wall, self._entries[way], self._entries[-way]
        number, total, step = wall[seed], len(wall), self._step
        (a, b, _), end, passed, opening = fit, exits[seed][:2], 0, 0.0
        inverse_distance = math.hypot(a, b)
        to_the_edge = total - 1 - seed if way > 0 else seed
        for count in range(1, (total if self._closed else to_the_edge) + 1):
            piece = (seed + way * count) % total
            x, y, blind, margin = entries[piece]
            depth = a * x + b * y  # 1 on the line, and less in front of it
            if depth <= 0 or wall[piece] == number or passed == _MOST_PASSED:
                break
            x, y = x / depth, y / depth
            beam_width = step * (x * x + y * y) * inverse_distance
            opening += beam_width * blind
            if opening > _WIDEST_OPENING or math.dist((x, y), end) > _LONGEST_SHADOW:
                break
            behind = (depth - 1) / inverse_distance
            if abs(behind) < 3 * margin and (joined := self._joined(piece, passed, sums, fit)):
                sums, fit = joined
                (a, b, _), end, passed, opening = fit, exits[piece][:2], 0, 0.0
                wall[piece], inverse_distance = number, math.hypot(a, b)
                continue
            if behind > margin:
                opening += beam_width * self._count[piece]
            passed += 1
        return sums, fit

    def _joined(
        self, piece: int, passed: int, sums: list[float], fit: Fit
    ) -> tuple[list[float], Fit] | None:
        """The wall with this piece, if it belongs."""
        # A few points beyond a shadow could be anything, and would have great leverage.
        is_stray = passed and self._count[piece] < _SEED_POINTS - 1
        if is_stray or self._wall[piece] >= 0 or self._taken[piece]:
            return None
        own = self._sums[piece]
        together = list(map(add, sums, own))
        new = solve(together)
        return (together, new) if new[2] - fit[2] - solve(own)[2] < self._allowed[piece] else None
