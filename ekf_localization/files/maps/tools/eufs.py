"""A Formula Student track of eufs_sim or FSDS: a table whose `tag` says what each row is."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ekf_localization.files.maps.features import Entry

COLUMNS = ["tag", "x", "y", "direction", "x_variance", "y_variance", "xy_covariance"]
_CONE = re.compile(r"blue|yellow|(big_|small_)?orange|orange_big|unknown(_color)?", re.IGNORECASE)
_NO_CONE = re.compile(r"car_start|midpoint|(in)?active_noise|lap_counter.*", re.IGNORECASE)


def is_row(cells: list[str]) -> bool:
    """FSDS writes no header."""
    return len(cells) == len(COLUMNS) and any(x.fullmatch(cells[0]) for x in (_CONE, _NO_CONE))


def cones(entries: Iterator[Entry]) -> Iterator[Entry]:
    """A table's rows, with a track's other things left out, and a cone's colour as its type."""
    for key, row in entries:
        cells = row.as_mapping("a row").entries
        kind = cells["tag"].as_text("tag") if "tag" in cells else ""
        if _CONE.fullmatch(kind):
            cells.setdefault("type", cells.pop("tag"))
            for column in COLUMNS[3:]:
                cells.pop(column, None)
        if not _NO_CONE.fullmatch(kind):
            yield key, row
