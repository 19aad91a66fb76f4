"""A grid's occupied cells as solid things, which stop beams, sight and people."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array, Points
from ekf_localization.core.maps.distance_field import DistanceField

# In cells. From within a cell, no occupied one is nearer than the field's distance less a diagonal.
_MARGIN, _LEAST_STEP = 1.5, 0.1


def cast_in_grid(field: DistanceField, origins: Points, directions: Points, reach: float) -> Array:
    """By sphere tracing; infinity where a ray meets nothing.

    A mapper marks the cell in which a beam ended, so the surface is taken half a cell deep.
    """
    ranges, going = np.zeros(len(origins)), np.arange(len(origins))
    margin, least = _MARGIN * field.resolution, _LEAST_STEP * field.resolution
    while len(going):
        room = field.nearest(origins[going] + ranges[going] * directions[going])
        going, room = going[room > 0], room[room > 0]
        ranges[going] += np.maximum(room - margin, least)
        going = going[ranges[going] < reach]
    return np.where(ranges < reach, ranges + (field.resolution - least) / 2, np.inf)
