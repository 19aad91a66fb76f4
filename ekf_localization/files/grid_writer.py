"""Writes an occupancy grid as `map_saver` does."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from ekf_localization.files.atomic import output_folder
from ekf_localization.files.yaml_text import spell_number, spell_text

_SHADES = np.zeros(3, dtype=np.uint8)
_SHADES[[UNKNOWN, FREE, OCCUPIED]] = 205, 254, 0


def write_grid(path: Path, grid: OccupancyGrid) -> None:
    """The YAML file, and a PGM of the same name beside it."""
    (height, width), image = grid.cells.shape, path.with_suffix(".pgm").name
    origin = ", ".join(spell_number(float(each)) for each in grid.origin)
    with output_folder(path.parent) as folder:
        header = f"P5\n{width} {height}\n255\n".encode()
        (folder / image).write_bytes(header + _SHADES[grid.cells[::-1]].tobytes())
        (folder / path.name).write_text(
            f"image: {spell_text(image)}\nmode: trinary\n"
            f"resolution: {spell_number(grid.resolution)}\norigin: [{origin}]\n"
            "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
            encoding="utf-8",
        )
