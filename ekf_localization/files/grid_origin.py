"""What to do about the yaw of a grid's origin."""

from __future__ import annotations

import dataclasses
import math

from ekf_localization.core.maps.occupancy_grid import OccupancyGrid

# A tenth of a millimetre in 100 m: rounding, which is not worth a warning.
_LEAST_YAW = 1e-6


def oriented(grid: OccupancyGrid, name: object, apply_yaw: bool) -> tuple[OccupancyGrid, list[str]]:
    """The grid as it is to be used, and a warning that begins with `name` if that differs."""
    x, y, yaw = grid.origin
    if apply_yaw or abs(math.remainder(yaw, math.tau)) < _LEAST_YAW:
        return grid, []
    warning = (
        f"{name}: the origin's yaw of {yaw:.4g} rad is ignored, as AMCL and Nav2's costmaps "
        "ignore it; to turn the grid by it, set apply_origin_yaw (--apply-origin-yaw for `map`)"
    )
    return dataclasses.replace(grid, origin=(x, y, 0.0)), [warning]
