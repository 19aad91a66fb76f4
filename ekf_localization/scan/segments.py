"""Wall segments, with the covariance that the range noise gives them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.scan_features import Segment
from ekf_localization.scan.line_fit import moments, solve_all
from ekf_localization.scan.pieces import MIN_LENGTH, ROUGHNESS, wall_numbers
from ekf_localization.scan.returns import Returns, lengths

MIN_POINTS = 6
# Mixed pixels trail along one beam, and so make a line that passes through the scanner.
_SHALLOWEST = 0.07
_OUTLIER_SIGMAS = 4.0
_CORNER_BEAMS = 4
_TIGHTEST_BEND = 1.0
_MOST_CORRELATION = 0.9


class _Points(NamedTuple):
    """Returns sorted by wall, and counter-clockwise within each."""

    member: Indices
    wall: Indices  # counts from 0 with none missing
    first: Indices
    sizes: Indices

    def total(self, values: Array) -> Array:
        return np.add.reduceat(values, self.first, axis=-1)


def find_segments(returns: Returns, taken: Mask) -> list[Segment]:
    wall = wall_numbers(returns, taken)
    index = np.flatnonzero(wall >= 0)
    if not len(index):
        return []
    each = moments(returns.x, returns.y, (returns.range / returns.sigma) ** 2)
    a, b, _ = solve_all(np.array([np.bincount(wall[index], row[index]) for row in each[:5]]))
    index = index[_belonging(returns, index, wall[index], a, b)]
    index = index[np.bincount(wall[index])[wall[index]] >= MIN_POINTS]
    if not len(index):
        return []
    wall = wall[index]
    along = a[wall] * returns.y[index] - b[wall] * returns.x[index]
    order = np.lexsort((along / (a[wall] * returns.x[index] + b[wall] * returns.y[index]), wall))
    _, first, count = np.unique(wall[order], return_index=True, return_counts=True)
    points = _Points(index[order], np.repeat(np.arange(len(first)), count), first, count)
    return _fitted(returns, points, a[wall[order]], b[wall[order]])


def _belonging(returns: Returns, index: Indices, wall: Indices, a: Array, b: Array) -> Mask:
    """Without outliers, and without the returns that lie past the corner with the next wall."""
    x, y = returns.x[index], returns.y[index]
    tolerance = (_OUTLIER_SIGMAS * returns.sigma[index] + 3 * ROUGHNESS) / returns.range[index]
    depth = a[wall] * x + b[wall] * y
    slack = 3 * ROUGHNESS * np.hypot(a, b)[wall]
    keep: Mask = (depth > 0.5) & (np.abs(depth - 1) < tolerance + slack)
    first = np.flatnonzero(np.diff(wall, prepend=-1))
    count = lengths(first, len(wall))
    middle = np.repeat(first + count // 2, count)
    period = len(returns.range) * (1 if returns.closed else 2)
    for edge, way in ((first, -1), (first + count - 1, 1)):
        beyond = (edge + way) % len(wall)
        meets = (index[beyond] - index[edge]) * way % period <= _CORNER_BEAMS
        other = np.repeat(wall[np.where(meets, beyond, edge)], count)
        other_depth = a[other] * x + b[other] * y
        # Which line is nearer depends on the bearing alone, so noise selects nothing here.
        nearer = other_depth > depth
        keep &= (nearer == nearer[middle]) | (np.abs(other_depth - 1) > tolerance)
    return keep


def _fitted(returns: Returns, points: _Points, rough_a: Array, rough_b: Array) -> list[Segment]:
    index, wall = points.member, points.wall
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
    first, last = points.first, points.first + points.sizes - 1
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
    chance = 1 / np.sqrt(points.sizes)
    products = error * np.append(error[1:], 0.0) * (np.diff(points.wall, append=-1) == 0)
    correlation = points.total(products) / np.maximum(squares, points.sizes) - chance
    correlation = np.clip(correlation, 0, _MOST_CORRELATION)
    size = np.maximum(squares / (points.sizes - 2) - chance, 1)
    return np.asarray(size * (1 + correlation) / (1 - correlation))


def _is_wall(points: _Points, along: Array, error: Array, sigma_across: Array) -> Mask:
    """Long enough, not counting shadows, and not an arc of a person or a bin."""
    seen = np.diff(along, prepend=0.0)
    seen[points.first] = 0
    seen[np.abs(np.diff(points.member, prepend=0)) > _CORNER_BEAMS] = 0
    offset = along - (points.total(along) / points.sizes)[points.wall]
    bow = offset**2 - (points.total(offset**2) / points.sizes)[points.wall]
    weight = points.total((bow / sigma_across) ** 2)
    half_curvature = np.abs(points.total(bow * error / sigma_across)) / weight
    bent = (half_curvature > 0.5 / _TIGHTEST_BEND) & (half_curvature * np.sqrt(weight) > 3)
    return np.asarray((points.total(seen) >= MIN_LENGTH) & ~bent)
