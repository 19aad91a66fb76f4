"""A grid over points, so that a look-up costs the same in a map of any size."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array

_POINTS_PER_CELL = 2.0


class SpatialIndex:
    """Points sorted by cell, row after row: each row of a query is one slice."""

    def __init__(self, points: Array) -> None:
        self._points = points
        count = len(points)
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
        self._order: list[int] = np.argsort(keys, kind="stable").tolist()
        every_key = np.arange(self._rows * self._columns + 1)
        self._starts: list[int] = np.searchsorted(np.sort(keys), every_key).tolist()
        self._xs: list[float] = points[:, 0].tolist()
        self._ys: list[float] = points[:, 1].tolist()

    def within(self, x: float, y: float, radius: float) -> list[int]:
        """Indices of the points no farther than `radius` from (x, y)."""
        xs, ys, limit = self._xs, self._ys, radius * radius
        return [
            index
            for index in self._in_box(x, y, radius)
            if (xs[index] - x) ** 2 + (ys[index] - y) ** 2 <= limit
        ]

    def _in_box(self, x: float, y: float, reach: float) -> list[int]:
        cell, columns, starts = self._cell, self._columns, self._starts
        left = max(math.floor((x - reach - self._x0) / cell), 0)
        right = min(math.floor((x + reach - self._x0) / cell), columns - 1)
        bottom = max(math.floor((y - reach - self._y0) / cell), 0)
        top = min(math.floor((y + reach - self._y0) / cell), self._rows - 1)
        found: list[int] = []
        if left <= right:
            for row in range(bottom * columns, top * columns + 1, columns):
                found += self._order[starts[row + left] : starts[row + right + 1]]
        return found
