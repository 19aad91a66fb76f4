"""Wall segments, with the covariance that the range noise gives them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.scan_features import Segment
from ekf_localization.scan.line_fit import moments, solve_all
from ekf_localization.scan.pieces import ROUGHNESS, Pieces, find_pieces
from ekf_localization.scan.returns import Returns

MIN_LENGTH = 0.4
MIN_POINTS = 6
# Mixed pixels trail along one beam, and so make a line that passes through the scanner.
_SHALLOWEST = 0.07
_OUTLIER_SIGMAS = 4.0
_CORNER_BEAMS = 4
_TIGHTEST_BEND = 1.0
_MOST_CORRELATION = 0.9


class _Points(NamedTuple):
    """Returns sorted by wall, and counter-clockwise within each."""

    index_: Indices
    wall: Indices  # counts from 0 with none missing
    first: Indices
    count: Indices

    def total(self, values: Array) -> Array:
        return np.add.reduceat(values, self.first, axis=-1)


def find_segments(returns: Returns, taken: Mask) -> list[Segment]:
    pieces = find_pieces(returns, taken)
    if pieces.wall.max() < 0:
        return []
    wall = np.repeat(pieces.wall, pieces.count)
    index = np.flatnonzero(wall >= 0)
    each = moments(returns.x, returns.y, (returns.range / returns.sigma) ** 2)
    a, b, _ = solve_all(np.array([np.bincount(wall[index], row[index]) for row in each[:5]]))
    index = index[_belongs(returns, pieces, wall, a, b)[index]]
    index = index[np.bincount(wall[index])[wall[index]] >= MIN_POINTS]
    if not len(index):
        return []
    wall = wall[index]
    along = a[wall] * returns.y[index] - b[wall] * returns.x[index]
    order = np.lexsort((along / (a[wall] * returns.x[index] + b[wall] * returns.y[index]), wall))
    _, first, count = np.unique(wall[order], return_index=True, return_counts=True)
    points = _Points(index[order], np.repeat(np.arange(len(first)), count), first, count)
    return _fitted(returns, points, a[wall[order]], b[wall[order]])


def _belongs(returns: Returns, pieces: Pieces, wall: Indices, a: Array, b: Array) -> Mask:
    """Without outliers, and without the returns that lie past the corner with the next wall."""
    x, y = returns.x, returns.y
    tolerance = (_OUTLIER_SIGMAS * returns.sigma + 3 * ROUGHNESS) / returns.range
    depth = a[wall] * x + b[wall] * y
    keep = (depth > 0.5) & (np.abs(depth - 1) < tolerance + 3 * ROUGHNESS * np.hypot(a, b)[wall])
    used = pieces.wall >= 0
    first, count, own = pieces.first[used], pieces.count[used], pieces.wall[used]
    meet = (first[1:] - (first + count)[:-1] <= _CORNER_BEAMS) & (own[1:] != own[:-1])
    middle = np.repeat(pieces.first + pieces.count // 2, pieces.count)
    for neighbours in (
        np.append(np.where(meet, own[1:], own[:-1]), own[-1]),
        np.append(own[0], np.where(meet, own[:-1], own[1:])),
    ):
        other = pieces.wall.copy()
        other[used] = neighbours
        other = np.repeat(other, pieces.count)
        other_depth = a[other] * x + b[other] * y
        # Which line is nearer depends on the bearing alone, so noise selects nothing here.
        nearer = other_depth > depth
        keep &= (nearer == nearer[middle]) | (np.abs(other_depth - 1) > tolerance)
    return np.asarray(keep)


def _fitted(returns: Returns, points: _Points, rough_a: Array, rough_b: Array) -> list[Segment]:
    index, wall = points.index_, points.wall
    ranges, sigma = returns.range[index], returns.sigma[index]
    depth = rough_a * returns.x[index] + rough_b * returns.y[index]
    # One Gauss-Newton step on the ranges, as weights from noisy ranges push a line away.
    x, y = returns.x[index] / depth, returns.y[index] / depth
    each = moments(x, y, (ranges / depth / sigma) ** 2)
    each[3:5] *= 2 - depth
    a, b, inverse = solve_all(points.total(each[:5]))
    r = 1 / np.hypot(a, b)
    cos, sin = a * r, b * r
    fitted_depth = a[wall] * x + b[wall] * y
    x, y = x / fitted_depth, y / fitted_depth
    error = (ranges - ranges / depth / fitted_depth) / sigma
    aa, ab, bb = inverse * _inflation(points, error)
    covariance = np.array(
        [
            r**2 * (sin * sin * aa - 2 * sin * cos * ab + cos * cos * bb),
            r**3 * (sin * cos * (aa - bb) + (sin * sin - cos * cos) * ab),
            r**4 * (cos * cos * aa + 2 * sin * cos * ab + sin * sin * bb),
        ]
    )
    along = cos[wall] * y - sin[wall] * x
    first, last = points.first, points.first + points.count - 1
    good = _is_wall(points, along, error, sigma * r[wall] / ranges)
    good &= r > _SHALLOWEST * np.minimum.reduceat(ranges, first)
    good &= (covariance[0] > 0) & (covariance[0] * covariance[2] > covariance[1] ** 2)
    table = np.array([np.arctan2(b, a), r, *covariance, x[first], y[first], x[last], y[last]])
    return [
        Segment(row[0], row[1], (row[2], row[3], row[4]), (row[5], row[6]), (row[7], row[8]))
        for row in table[:, good & np.isfinite(table).all(axis=0)].T.tolist()
    ]


def _inflation(points: _Points, error: Array) -> Array:
    """How much less a fit is worth where errors are larger than the noise, or run together."""
    squares = points.total(error * error)
    chance = 1 / np.sqrt(points.count)
    products = error * np.append(error[1:], 0.0) * (np.diff(points.wall, append=-1) == 0)
    correlation = points.total(products) / np.maximum(squares, points.count) - chance
    correlation = np.clip(correlation, 0, _MOST_CORRELATION)
    size = np.maximum(squares / (points.count - 2) - chance, 1)
    return np.asarray(size * (1 + correlation) / (1 - correlation))


def _is_wall(points: _Points, along: Array, error: Array, sigma_across: Array) -> Mask:
    """Long enough, not counting shadows, and not an arc of a person or a bin."""
    seen = np.diff(along, prepend=0.0)
    seen[points.first] = 0
    seen[np.abs(np.diff(points.index_, prepend=0)) > _CORNER_BEAMS] = 0
    offset = along - (points.total(along) / points.count)[points.wall]
    bow = offset**2 - (points.total(offset**2) / points.count)[points.wall]
    weight = points.total((bow / sigma_across) ** 2)
    half_curvature = np.abs(points.total(bow * error / sigma_across)) / weight
    bent = (half_curvature > 0.5 / _TIGHTEST_BEND) & (half_curvature * np.sqrt(weight) > 3)
    return np.asarray((points.total(seen) >= MIN_LENGTH) & ~bent)
