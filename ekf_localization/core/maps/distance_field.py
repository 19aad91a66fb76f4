"""How far each place in a grid is from the nearest occupied cell."""

from __future__ import annotations

import cmath
import itertools

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array, Indices, Mask, Points
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, Cells, OccupancyGrid

_FINEST = 0.02  # metres. Finer cells are merged: a scanner's noise is as large.
_TOLERANCE = 0.1  # metres: three sigmas of a common scanner's ranges
_REACH = 6  # tolerances. Further than this from a surface, a point belongs to none.
_TILE = 512  # cells a side that are transformed at once, which bounds the memory
_SQUARE = np.arange(-3, 4) + 1j * np.arange(-3, 4)[:, None]
_WINDOW = _SQUARE[abs(_SQUARE) < 3.5]  # the cells that give a surface's direction


class DistanceField:
    """Places are complex numbers in the map's frame. Beyond the grid, all is unknown and far."""

    def __init__(self, grid: OccupancyGrid) -> None:
        grid = grid.coarsened(_FINEST)
        cells, self.resolution = grid.cells, grid.resolution
        # How far from an occupied cell's centre a point on that surface may fall.
        self.tolerance = max(_TOLERANCE, self.resolution)
        # Cells between poses, of which one is then near enough to the truth to lead to it.
        self.stride = round(2 * self.tolerance / self.resolution)
        reach = round(_REACH * self.tolerance / self.resolution)
        if not (cells == FREE).any():  # some grids mark only what is occupied
            cells = np.maximum(cells, FREE)
        # With a border, to which any place beyond the edge is clipped.
        self.cells = np.pad(cells, reach + 1)
        self.free_area = grid.free_area
        self.distances = _truncated_distances(self.cells == OCCUPIED, reach)
        self.distances *= self.resolution
        x, y, yaw = grid.origin
        self.step = cmath.rect(self.resolution, yaw)  # from one column to the next
        self._first_centre = complex(x, y) - (reach + 0.5) * (1 + 1j) * self.step

    def to_cells(self, places: Points) -> Points:
        """Column + i row, with whole numbers at the cells' centres."""
        return (places - self._first_centre) * (1 / self.step)

    def to_map(self, cells: Points) -> Points:
        return self._first_centre + cells * self.step

    def nearest(self, places: Points) -> NDArray[np.float32]:
        """The distance at the cell that holds each place."""
        return self.distances.take(self._indices(self.to_cells(places)))

    def cells_at(self, places: Points) -> Cells:
        return self.cells.take(self._indices(self.to_cells(places)))

    def is_free(self, places: Points) -> Mask:
        return np.asarray(self.cells_at(places) == FREE)

    def interpolated(self, places: Points) -> tuple[Array, Points]:
        """The distance, bilinear between the cells' centres, and its gradient."""
        (height, width), cells = self.distances.shape, self.to_cells(places)
        x, y = _clipped(cells.real, width - 2), _clipped(cells.imag, height - 2)
        column, row = x.astype(np.intp), y.astype(np.intp)
        x, y, first = x - column, y - row, row * width + column
        corners = self.distances.take(np.add.outer((0, 1, width, width + 1), first))
        low, low_right, high, high_right = corners.astype(float)
        rise_x, rise_y = low_right - low, high - low
        twist = high_right - high - rise_x
        by_x, by_y = rise_x + twist * y, rise_y + twist * x
        return low + rise_x * x + by_y * y, (by_x + 1j * by_y) / self.step.conjugate()

    def shifted(self, places: Points, offsets: Indices) -> NDArray[np.float32]:
        """As `nearest`, on two more axes: moved by these numbers of rows, and of columns."""
        (height, width), cells = self.distances.shape, self.to_cells(places) + (0.5 + 0.5j)
        rows = _clipped(cells.imag[..., None] + offsets, height - 1).astype(np.intp)
        columns = _clipped(cells.real[..., None] + offsets, width - 1).astype(np.intp)
        return np.asarray(self.distances.take(width * rows[..., None] + columns[..., None, :]))

    def normals(self, places: Points) -> Points:
        """Across the occupied cells around each place, of either sign."""
        offsets = (_WINDOW.imag * self.cells.shape[1] + _WINDOW.real).astype(np.intp)
        around = self._indices(self.to_cells(places))[:, None] + offsets
        weights = self.cells.take(around, mode="clip") == OCCUPIED
        count = np.maximum(weights.sum(axis=1), 1)
        # The scatter of complex numbers points at twice the angle of their main axis.
        scatter = weights @ _WINDOW**2 - (weights @ _WINDOW) ** 2 / count
        return np.asarray(1j * np.exp(0.5j * np.angle(scatter * self.step**2)))

    def _indices(self, cells: Points) -> Indices:
        height, width = self.distances.shape
        rows = _clipped(cells.imag + 0.5, height - 1).astype(np.intp)
        return np.asarray(width * rows + _clipped(cells.real + 0.5, width - 1).astype(np.intp))


def _clipped(values: Array, most: int) -> Array:
    """In a third of the time that `np.clip` takes for a scan's points."""
    return np.minimum(np.maximum(values, 0.0), most)


def _truncated_distances(occupied: Mask, reach: int) -> NDArray[np.float32]:
    """In cells."""
    # Slow to import, and a map without a grid never needs it.
    from scipy.ndimage import distance_transform_edt

    distances = np.full(occupied.shape, reach, dtype=np.float32)
    for corner in itertools.product(*(range(0, side, _TILE) for side in occupied.shape)):
        # Each tile lowers the distances as far around itself as they reach.
        around = tuple(slice(max(each - reach, 0), each + _TILE + reach) for each in corner)
        if occupied[around].any():
            own = distance_transform_edt(~occupied[around])
            distances[around] = np.minimum(distances[around], own)
    return distances
