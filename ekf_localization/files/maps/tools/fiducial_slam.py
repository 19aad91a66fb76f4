"""fiducial_slam's `map.txt`, whose angles are degrees."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ekf_localization.core.rotation import (
    from_euler,
)
from ekf_localization.files.maps.features import Placed
from ekf_localization.files.maps.tools.parts import (
    Row,
    numbers_in,
    tag,
    whole_number,
)

COLUMNS = ("id", "x", "y", "z", "roll", "pitch", "yaw", "variance", "count")  # and then links


def read(rows: list[Row]) -> Iterator[Placed]:
    for row in rows:
        if len(row) < len(COLUMNS):
            raise row[0].error(
                f"has {len(row)} values; fiducial_slam's rows have `{' '.join(COLUMNS)}`"
            )
        for word in row[len(COLUMNS) - 1 :]:
            whole_number(word, "in a map of fiducial_slam, a count or a link")
        x, y, z, roll, pitch, yaw, _ = numbers_in(row[1:], COLUMNS[1:-1])
        yield tag(row[0], (x, y, z), from_euler(*map(math.radians, (roll, pitch, yaw))))
