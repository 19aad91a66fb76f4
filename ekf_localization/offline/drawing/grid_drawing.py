"""An occupancy grid as the picture under a view from above."""

from __future__ import annotations

import math

import numpy as np
from PIL import Image

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from ekf_localization.offline.drawing.figure import Picture

_SHADES = {UNKNOWN: 232, FREE: 255, OCCUPIED: 130}
_MOST_SAMPLES = 250_000
_MOST_PIXELS = 3000 * 3000


def known_extent(grid: OccupancyGrid) -> Array:
    """Two corners of the box, in the map, that holds all but strays of the known cells."""
    step = math.ceil(math.sqrt(grid.cells.size / _MOST_SAMPLES))
    rows, columns = np.nonzero(grid.cells[::step, ::step] != UNKNOWN)
    if not len(rows):
        return np.zeros((0, 2))
    points = grid.to_map((step * (columns + 1j * rows)).tolist())
    return np.percentile(points, [0.5, 99.5], axis=0)


def grid_picture(grid: OccupancyGrid) -> Picture:
    # Where cells must share a pixel an occupied one wins, so that no wall is lost.
    cells, step = grid.cells, math.ceil(math.sqrt(grid.cells.size / _MOST_PIXELS))
    for axis in range(2):
        cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], step), axis=axis)
    shades = np.array([_SHADES[each] for each in sorted(_SHADES)], dtype=np.uint8)[cells[::-1]]
    height, width = cells.shape
    turned = Image.fromarray(shades).rotate(
        math.degrees(grid.origin[2]), expand=True, fillcolor=_SHADES[UNKNOWN]
    )
    ((x, y),) = grid.to_map([complex(width, height) * step / 2]).tolist()
    half_x, half_y = (pixels * step * grid.resolution / 2 for pixels in turned.size)
    return Picture(np.asarray(turned), x - half_x, x + half_x, y - half_y, y + half_y)
