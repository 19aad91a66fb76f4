"""The sides of occupied cells that look onto free space."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, UNKNOWN, OccupancyGrid

Places = NDArray[np.complex128]

_WAYS = np.array([1, 1j, -1, -1j])
# A mapper smears one surface over this much, in cells or in metres, whichever is more.
_BAND_CELLS, _BAND_METRES = 3.0, 0.1
_DEEPEST_PROBE = 40


@dataclass(frozen=True, eq=False)
class Faces:
    """One entry for each side, sorted by `key`. Lengths are in cells."""

    grid: OccupancyGrid
    key: Indices  # four times the cell's flat index, plus the way that it faces
    place: Places  # the middle of the side
    facing: Places
    thickness: Array  # of what is occupied behind it
    open_behind: Mask  # free space follows that
    band: float  # the most that the hits on one surface are thick

    @property
    def solid(self) -> float:
        """Anything thicker was filled in by someone, and a laser hits its edge."""
        return 1.5 * self.band

    @property
    def is_drawn(self) -> bool:
        """Whether obstacles are solid, as on a floor plan, and not shells of laser hits."""
        return bool(np.mean(self.thickness > self.solid) > 0.6)

    def find(self, keys: Indices) -> Indices:
        """The index of each key, or -1."""
        index = np.minimum(np.searchsorted(self.key, keys), len(self.key) - 1)
        return np.where(self.key[index] == keys, index, -1)

    def facing_along(self, normal: complex, places: Places) -> Indices:
        """The faces, of the cells at these places, that look within 60° of the normal."""
        cells = places.imag.astype(np.intp) * self.grid.cells.shape[1] + places.real.astype(np.intp)
        cells = np.unique(cells[self.grid.cells.take(cells, mode="clip") == OCCUPIED])
        ways = np.flatnonzero((_WAYS * normal.conjugate()).real > 0.5)
        index = self.find((4 * cells.reshape(-1, 1) + ways).ravel())
        return index[index >= 0]


def faces_of(grid: OccupancyGrid) -> Faces:
    key = np.sort(np.concatenate([4 * _exposed(grid, way) + way for way in range(4)]))
    row, column = np.divmod(key // 4, grid.cells.shape[1])
    facing = _WAYS[key % 4]
    centre = column + 0.5 + 1j * (row + 0.5)
    band = max(_BAND_CELLS, _BAND_METRES / grid.resolution)
    thickness = np.ones(len(key))
    solid = np.arange(len(key))
    for depth in range(1, min(int(3 * band) + 1, _DEEPEST_PROBE)):
        solid = solid[grid.at(centre[solid] - depth * facing[solid]) == OCCUPIED]
        thickness[solid] += 1
    open_behind = grid.at(centre - thickness * facing) == FREE
    return Faces(grid, key, centre + facing / 2, facing, thickness, open_behind, band)


def _exposed(grid: OccupancyGrid, way: int) -> Indices:
    """Mappers leave a fringe of undecided cells along a wall, so one of those may lie between."""
    height, width = grid.cells.shape
    padded = np.pad(grid.cells, 2)
    dx, dy = int(_WAYS[way].real), int(_WAYS[way].imag)
    near, far = (
        padded[2 + n * dy : 2 + n * dy + height, 2 + n * dx : 2 + n * dx + width] for n in (1, 2)
    )
    exposed = (near == FREE) | ((near == UNKNOWN) & (far == FREE))
    return np.flatnonzero(exposed & (grid.cells == OCCUPIED))
