"""An occupancy grid as a layer of an SVG plot."""

from __future__ import annotations

import base64
import math
import struct
import zlib

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, UNKNOWN, Cells, OccupancyGrid
from ekf_localization.offline.drawing import svg
from ekf_localization.offline.drawing.svg_plot import Plot

_SHADES = {UNKNOWN: 232, FREE: 255, OCCUPIED: 130}
_MOST_SAMPLES = 100_000


def occupied_extent(grid: OccupancyGrid) -> Array:
    """Two corners of the box, in the map, that holds all but stray occupied cells."""
    rows, columns = np.divmod(np.flatnonzero(grid.cells == OCCUPIED), grid.cells.shape[1])
    every = len(rows) // _MOST_SAMPLES + 1
    points = grid.to_map((columns[::every] + 1j * rows[::every]).tolist())
    return np.percentile(points, [0.5, 99.5], axis=0)


def grid_layer(grid: OccupancyGrid, plot: Plot) -> str:
    shades = np.array([_SHADES[each] for each in sorted(_SHADES)], dtype=np.uint8)
    height, width = grid.cells.shape
    ((x, y),) = plot.pixels(grid.to_map([1j * height]))
    turn, scale = -math.degrees(grid.origin[2]), plot.x_scale * grid.resolution
    image = svg.element(
        "image",
        href="data:image/png;base64," + base64.b64encode(_png(shades[grid.cells[::-1]])).decode(),
        width=str(width),
        height=str(height),
        transform=f"translate({x:.3f} {y:.3f}) rotate({turn:.6f}) scale({scale:.8f})",
        style="image-rendering:pixelated",
    )
    return plot.clipped([image])


def _png(shades: Cells) -> bytes:
    """Written here, so that a PGM grid is converted and drawn without Pillow."""
    height, width = shades.shape
    chunks = (
        b"IHDR" + struct.pack(">IIB4x", width, height, 8),
        b"IDAT" + zlib.compress(np.pad(shades, ((0, 0), (1, 0))).tobytes()),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each))
        for each in chunks
    )
