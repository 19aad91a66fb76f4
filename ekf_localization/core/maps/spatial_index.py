"""A grid over points, so that a look-up costs the same in a map of any size."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array, Indices

_POINTS_PER_CELL = 0.5
# Up to this many distances cost less to work out than the grid costs to consult.
_FEW_DISTANCES = 8000


class SpatialIndex:
    """Points sorted by cell, row after row: each row of a query is one slice."""

    def __init__(self, points: Array) -> None:
        self._points, count = points, len(points)
        self.low = points.min(axis=0) if count else np.zeros(2)
        self.high = points.max(axis=0) if count else np.zeros(2)
        self._x0, self._y0 = self.low.tolist()
        width, height = (self.high - self.low).tolist()
        cells = max(count / _POINTS_PER_CELL, 1.0)
        # The second term serves points along a line, whose bounding box has no area.
        self._cell = max(math.sqrt(width * height / cells), max(width, height) / cells, 1e-3)
        self._columns = int(width / self._cell) + 1
        self._rows = int(height / self._cell) + 1
        place = ((points - self.low) / self._cell).astype(np.intp)
        keys = place[:, 1] * self._columns + place[:, 0]
        self._order = np.argsort(keys, kind="stable")
        self._starts = np.searchsorted(keys[self._order], np.arange(self._rows * self._columns + 1))
        self._xs, self._ys = points[self._order].T.copy()
        # The count in the cell of an average point: far above the mean where the map is clumped.
        self._crowding = float(np.sum(np.diff(self._starts) ** 2)) / max(count, 1)
        # Single look-ups read through memory views, which give plain numbers and copy nothing.
        self._views = tuple(each.data for each in (self._starts, self._order, self._xs, self._ys))

    def __reduce__(self) -> tuple[type[SpatialIndex], tuple[Array]]:
        # Memory views can be neither pickled nor copied.
        return SpatialIndex, (self._points,)

    def within(self, x: float, y: float, radius: float) -> list[int]:
        """Indices of the points no farther than `radius` from (x, y)."""
        cell, columns, limit = self._cell, self._columns, radius * radius
        starts, order, xs, ys = self._views
        left = max(math.floor((x - radius - self._x0) / cell), 0)
        right = min(math.floor((x + radius - self._x0) / cell), columns - 1)
        bottom = max(math.floor((y - radius - self._y0) / cell), 0)
        top = min(math.floor((y + radius - self._y0) / cell), self._rows - 1)
        if left > right:
            return []
        return [
            order[place]
            for row in range(bottom * columns, top * columns + 1, columns)
            for place in range(starts[row + left], starts[row + right + 1])
            if (xs[place] - x) ** 2 + (ys[place] - y) ** 2 <= limit
        ]

    def pairs_within(self, x: Array, y: Array, radius: Array | float) -> tuple[Indices, Indices]:
        """`within` for many places at once: pairs of (place, point), ordered by place."""
        limit = np.square(radius)
        if len(x) * len(self._xs) <= _FEW_DISTANCES:
            dx, dy = x[:, None] - self._xs, y[:, None] - self._ys
            close = (dx * dx + dy * dy <= limit.reshape(-1, 1)).ravel().nonzero()[0]
            query, place = np.divmod(close, max(len(self._xs), 1))
            return query, self._order[place]
        left, right = self._span(x - self._x0, radius, self._columns)
        query, row = _expand(*self._span(y - self._y0, radius, self._rows))
        row *= self._columns
        strip, place = _expand(self._starts[row + left[query]], self._starts[row + right[query]])
        query = query[strip]
        dx, dy = self._xs[place] - x[query], self._ys[place] - y[query]
        close = (dx * dx + dy * dy <= (limit[query] if limit.ndim else limit)).nonzero()[0]
        return query[close], self._order[place[close]]

    def typical_count(self, radius: float) -> float:
        """About how many points a look-up of this radius has to examine."""
        return min((2 * radius / self._cell + 1) ** 2 * self._crowding, float(len(self._xs)))

    def _span(self, centre: Array, radius: Array | float, cells: int) -> tuple[Indices, Indices]:
        edges = np.array((centre - radius, centre + (radius + self._cell))) / self._cell
        first, beyond = np.minimum(np.maximum(edges, 0.0), float(cells)).astype(np.intp)
        return first, beyond


def _expand(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Every value of every range, each beside the number of its range."""
    lengths = stops - starts
    owner = np.arange(len(lengths)).repeat(lengths)
    return owner, np.arange(len(owner)) + (stops - lengths.cumsum())[owner]
