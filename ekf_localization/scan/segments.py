"""Wall segments, with the covariance that the range noise gives them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.measurement.scan_features import Segment
from ekf_localization.scan.line_fit import moments, solve_all
from ekf_localization.scan.pieces import MIN_LENGTH, ROUGHNESS, wall_numbers
from ekf_localization.scan.returns import Returns
from ekf_localization.scan.stretches import equal_runs, indices_of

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
    index = indices_of(wall >= 0)
    if not len(index):
        return []
    wall, x, y = wall[index], returns.x[index], returns.y[index]
    each = moments(x, y, (returns.range[index] / returns.sigma[index]) ** 2)
    a, b, _ = solve_all(np.array([np.bincount(wall, row) for row in each[:5]]))
    kept = _belonging(returns, index, wall, a, b)
    kept &= np.bincount(wall, kept)[wall] >= MIN_POINTS
    index, wall, x, y = index[kept], wall[kept], x[kept], y[kept]
    if not len(index):
        return []
    a, b = a[wall], b[wall]
    order = np.lexsort(((a * y - b * x) / (a * x + b * y), wall))
    first, count = equal_runs(wall[order])
    points = _Points(index[order], np.arange(len(first)).repeat(count), first, count)
    return _fitted(returns, points, a[order], b[order])


def _belonging(returns: Returns, index: Indices, wall: Indices, a: Array, b: Array) -> Mask:
    """Without outliers, and without the returns that lie past the corner with the next wall."""
    x, y = returns.x[index], returns.y[index]
    tolerance = (_OUTLIER_SIGMAS * returns.sigma[index] + 3 * ROUGHNESS) / returns.range[index]
    depth = a[wall] * x + b[wall] * y
    slack = 3 * ROUGHNESS * np.hypot(a, b)[wall]
    keep: Mask = (depth > 0.5) & (np.abs(depth - 1) < tolerance + slack)
    first, count = equal_runs(wall)
    middle = first + count // 2
    period = len(returns.range) * (1 if returns.closed else 2)
    for edge, way in ((first, -1), (first + count - 1, 1)):
        beyond = (edge + way) % len(wall)
        meets = (index[beyond] - index[edge]) * way % period <= _CORNER_BEAMS
        other = wall[np.where(meets, beyond, edge)]
        other_depth = a[other].repeat(count) * x + b[other].repeat(count) * y
        # Which line is nearer depends on the bearing alone, so noise selects nothing here.
        nearer = other_depth > depth
        keep &= (nearer == nearer[middle].repeat(count)) | (np.abs(other_depth - 1) > tolerance)
    return keep


def _fitted(returns: Returns, points: _Points, rough_a: Array, rough_b: Array) -> list[Segment]:
    index, wall = points.member, points.wall
    ranges, sigma = returns.range[index], returns.sigma[index]
    x, y = returns.x[index], returns.y[index]
    depth = rough_a * x + rough_b * y
    # One Gauss-Newton step on the ranges, as weights from noisy ranges push a line away.
    x, y, on_the_line = x / depth, y / depth, ranges / depth
    each = moments(x, y, (on_the_line / sigma) ** 2)
    each[3:5] *= 2 - depth
    a, b, inverse = solve_all(points.total(each[:5]))
    r = 1 / np.hypot(a, b)
    cos, sin = a * r, b * r
    fitted_depth = a[wall] * x + b[wall] * y
    x, y = x / fitted_depth, y / fitted_depth
    error = (ranges - on_the_line / fitted_depth) / sigma
    covariance = _hessian_covariance(r, cos, sin, inverse * _inflation(points, error))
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


def _hessian_covariance(r: Array, cos: Array, sin: Array, of_a_and_b: Array) -> Array:
    """Rows of αα, αr and rr."""
    aa, ab, bb = of_a_and_b
    sin_sin, sin_cos, cos_cos = sin * sin, sin * cos, cos * cos
    mixed = 2 * sin_cos * ab
    return np.array(
        [
            r**2 * (sin_sin * aa - mixed + cos_cos * bb),
            r**3 * (sin_cos * (aa - bb) + (sin_sin - cos_cos) * ab),
            r**4 * (cos_cos * aa + mixed + sin_sin * bb),
        ]
    )


def _inflation(points: _Points, error: Array) -> Array:
    """How much less a fit is worth where errors are larger than the noise, or run together."""
    squares = points.total(error * error)
    chance = 1 / np.sqrt(points.sizes)
    products = np.zeros(len(error))
    products[:-1] = error[:-1] * error[1:] * (points.wall[1:] == points.wall[:-1])
    correlation = points.total(products) / np.maximum(squares, points.sizes) - chance
    correlation = np.minimum(np.maximum(correlation, 0), _MOST_CORRELATION)
    size = np.maximum(squares / (points.sizes - 2) - chance, 1)
    return np.asarray(size * (1 + correlation) / (1 - correlation))


def _is_wall(points: _Points, along: Array, error: Array, sigma_across: Array) -> Mask:
    """Long enough, not counting shadows, and not an arc of a person or a bin."""
    seen = np.zeros(len(along))
    seen[1:] = along[1:] - along[:-1]
    seen[1:][np.abs(points.member[1:] - points.member[:-1]) > _CORNER_BEAMS] = 0
    seen[points.first] = 0
    squares = (along - (points.total(along) / points.sizes)[points.wall]) ** 2
    bow = squares - (points.total(squares) / points.sizes)[points.wall]
    weight = points.total((bow / sigma_across) ** 2)
    half_curvature = np.abs(points.total(bow * error / sigma_across)) / weight
    bent = (half_curvature > 0.5 / _TIGHTEST_BEND) & (half_curvature * np.sqrt(weight) > 3)
    return np.asarray((points.total(seen) >= MIN_LENGTH) & ~bent)
