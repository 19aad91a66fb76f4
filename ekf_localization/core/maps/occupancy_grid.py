"""An occupancy grid."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array

UNKNOWN, FREE, OCCUPIED = 0, 1, 2
Cells = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class OccupancyGrid:
    """`cells[row, column]`, with row 0 at the bottom. `origin` is the pose of its outer corner.

    Places in a grid are complex numbers, column + i row, in cells from that corner.
    """

    cells: Cells
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __str__(self) -> str:
        height, width = self.cells.shape
        return f"{width} x {height} cells of {self.resolution:g} m"

    @property
    def corners(self) -> Array:
        height, width = self.cells.shape
        return self.to_map([0, width, complex(width, height), complex(0, height)])

    @cached_property
    def free_area(self) -> float:
        """In m². A grid that marks only what is occupied is free everywhere else."""
        count = np.count_nonzero(self.cells == FREE) or np.count_nonzero(self.cells != OCCUPIED)
        return float(count * self.resolution**2)

    def coarsened(self, metres: float) -> OccupancyGrid:
        """In blocks of up to this size. Occupied wins over free, and free over unknown."""
        factor, cells = int(metres / self.resolution), self.cells
        if factor < 2:
            return self
        for axis in 0, 1:
            cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], factor), axis)
        return OccupancyGrid(cells, self.resolution * factor, self.origin)

    def at(self, places: NDArray[np.complex128]) -> Cells:
        """What is at each place. All is unknown beyond the edge."""
        height, width = self.cells.shape
        x, y = places.real, places.imag
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        flat = (y.astype(np.intp) * width + x.astype(np.intp)) * inside
        return np.asarray(self.cells.ravel()[flat] * inside)

    def to_map(self, places: list[complex]) -> Array:
        """Rows of x and y, in metres."""
        x, y, yaw = self.origin
        points = np.array(places) * self.resolution * complex(math.cos(yaw), math.sin(yaw))
        return np.column_stack([points.real + x, points.imag + y])
