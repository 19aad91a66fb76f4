"""Cutting a scan into straight pieces, and joining those that are one wall."""

from __future__ import annotations

import math
from operator import add

import numpy as np

from ekf_localization.core.arrays import Indices, Mask
from ekf_localization.scan.line_fit import moments, solve
from ekf_localization.scan.returns import Returns, lengths, spans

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
    return np.repeat(_Joiner(returns, first, count, taken[first]).walls(), count)


def _breaks(returns: Returns, taken: Mask) -> Mask:
    """Whether each return begins a new surface."""
    beams = np.diff(returns.beam)
    nearer = np.minimum(returns.range[1:], returns.range[:-1])
    reach = nearer * beams * (returns.step / _SHALLOWEST) + 6 * returns.sigma[1:]
    jumps = (np.abs(np.diff(returns.range)) > reach) | (beams > _MOST_DROPPED + 1)
    return np.concatenate([[True], jumps | (taken[1:] != taken[:-1])])


def _small_things(returns: Returns, begins: Mask) -> Mask:
    """The returns of people, legs and the like: narrow, and in front of both their sides."""
    first = np.flatnonzero(begins)
    count = lengths(first, len(begins))
    last, ranges = first + count - 1, returns.range
    width = np.hypot(returns.x[last] - returns.x[first], returns.y[last] - returns.y[first])
    before, after = (
        ranges[first - 1] - ranges[first],
        ranges[(last + 1) % len(ranges)] - ranges[last],
    )
    return np.repeat((width < MIN_LENGTH) & (np.minimum(before, after) > MIN_LENGTH), count)


def _split(returns: Returns, begins: Mask, taken: Mask) -> Indices:
    """Cut every crooked stretch where it is farthest from its chord, all of them at once."""
    x, y = returns.x, returns.y
    tolerance = 4 * returns.sigma + 3 * ROUGHNESS
    first = np.flatnonzero(begins)
    count = lengths(first, len(x)) * ~taken[first]
    for _ in range(_MOST_LEVELS):
        first, count = first[count > 2], count[count > 2]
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
        # The corner itself could be of either side, so it is a piece of its own.
        begins[cut] = begins[cut + 1] = True
        first, count = np.concatenate([first, cut + 1]), np.concatenate([cut - first, last - cut])
    return np.flatnonzero(begins)


class _Joiner:
    """Grows walls from the best pieces outwards, past whatever stands in front of them."""

    def __init__(self, returns: Returns, first: Indices, count: Indices, taken: Mask) -> None:
        last = first + count - 1
        x, y = returns.x, returns.y
        weight = returns.range**2 / (returns.sigma**2 + ROUGHNESS**2)
        self._sums = np.add.reduceat(moments(x, y, weight), first, axis=1).T.tolist()
        self._ends = {
            way: list(zip(x[end].tolist(), y[end].tolist(), strict=True))
            for way, end in ((-1, first), (1, last))
        }
        # However many points there are, two pieces within a ripple of each other are one wall.
        variance = returns.sigma[first] ** 2 + ROUGHNESS**2
        ripple = count * np.maximum(_RIPPLE**2 / variance, 0.5)
        self._allowed = (_JOIN_CHI_SQUARE + ripple).tolist()
        self._count = count.tolist()
        self._taken = taken.tolist()
        self._margin = (4 * returns.sigma[first] + 0.05).tolist()
        self._closed, self._step = returns.closed, returns.step
        self._blind = [returns.blind_before, *(np.diff(returns.beam)[last[:-1]] - 1).tolist()]
        self._wall = [-1] * len(first)
        length = np.hypot(x[last] - x[first], y[last] - y[first])
        seeds = np.flatnonzero((count >= _SEED_POINTS) & (length >= _SEED_LENGTH) & ~taken)
        self._seeds = seeds[np.argsort(-(count * length)[seeds], kind="stable")].tolist()

    def walls(self) -> Indices:
        found = 0
        for seed in self._seeds:
            if self._wall[seed] < 0:
                self._wall[seed] = found
                self._grow(seed, -1, self._grow(seed, 1, self._sums[seed]))
                found += 1
        return np.array(self._wall, dtype=np.intp)

    def _grow(self, seed: int, way: int, sums: list[float]) -> list[float]:
        a, b, chi_square = solve(sums)
        end, piece, passed, opening = self._ends[way][seed], seed, 0, 0.0
        wall, near_ends, total = self._wall, self._ends[-way], len(self._wall)
        inverse_distance = math.hypot(a, b)
        while passed < _MOST_PASSED and (self._closed or 0 <= piece + way < total):
            previous, piece = piece, (piece + way) % total
            x, y = near_ends[piece]
            depth = a * x + b * y  # 1 on the line, and less in front of it
            if depth <= 0 or wall[piece] == wall[seed]:
                break
            x, y = x / depth, y / depth
            beam_width = self._step * (x * x + y * y) * inverse_distance
            opening += beam_width * self._blind[piece if way > 0 else previous]
            if opening > _WIDEST_OPENING or math.dist((x, y), end) > _LONGEST_SHADOW:
                break
            behind = (depth - 1) / inverse_distance
            if abs(behind) < 3 * self._margin[piece] and self._may_join(piece, passed):
                joined = list(map(add, sums, self._sums[piece]))
                fit = solve(joined)
                if fit[2] - chi_square - solve(self._sums[piece])[2] < self._allowed[piece]:
                    sums, (a, b, chi_square) = joined, fit
                    wall[piece], inverse_distance = wall[seed], math.hypot(a, b)
                    end, passed, opening = self._ends[way][piece], 0, 0.0
                    continue
            if behind > self._margin[piece]:
                opening += beam_width * self._count[piece]
            passed += 1
        return sums

    def _may_join(self, piece: int, passed: int) -> bool:
        """A few points beyond a shadow could be anything, and would have great leverage."""
        free = self._wall[piece] < 0 and not self._taken[piece]
        return free and (not passed or self._count[piece] >= _SEED_POINTS - 1)
