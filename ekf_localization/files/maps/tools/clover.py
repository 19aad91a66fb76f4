"""A map of Clover's aruco_pose. Columns after `y` may be left off."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ekf_localization.core.rotation import (
    from_euler,
)
from ekf_localization.files.maps.features import Placed
from ekf_localization.files.maps.fields import Ignored
from ekf_localization.files.maps.tools.parts import (
    Row,
    numbers_in,
    tag,
)

_COLUMNS = ("id", "size", "x", "y", "z", "yaw", "pitch", "roll")
_LAYOUT = f"Clover's `{' '.join(_COLUMNS)}`"
_LARGEST = 2.0  # metres: anything larger in that column is not a marker's size
_HEADER = re.compile(r"^[ \t]*#(?=.*\bid\b)(?=.*\bx\s+y\b)(.*)", re.MULTILINE | re.IGNORECASE)
_OWN_NAMES = re.compile(r"\bid\s+\S+\s+x\s+y\b", re.IGNORECASE)
_EMPTY_CELL = re.compile(r"^[^#]*[^#\s]\t\t+[^#\s]")
_OTHER_COLUMNS = "for other columns, name them in a header and save the file as .csv"


def read(rows: list[Row], text: str, ignored: Ignored) -> Iterator[Placed]:
    header = _HEADER.search(text)
    if header is None:
        ignored.note(rows[0][0], f"the columns have no names, and are read as {_LAYOUT}")
    elif not _OWN_NAMES.search(header[1]):
        raise rows[0][0].error(f"these columns are not {_LAYOUT}; {_OTHER_COLUMNS}")
    lines = text.split("\n")
    for row in rows:
        if len(row) < len(_COLUMNS) and _EMPTY_CELL.match(lines[row[0].line - 1]):
            raise row[0].error("a cell is empty, which would shift the others; write 0 in it")
        if not 4 <= len(row) <= len(_COLUMNS):
            raise row[0].error(f"has {len(row)} values, unlike {_LAYOUT}; {_OTHER_COLUMNS}")
        size, x, y, z, yaw, pitch, roll = numbers_in(row[1:], _COLUMNS[1:])
        if not 0 < size <= _LARGEST:
            raise row[0].error(f"{size:g} is no marker's size, as in {_LAYOUT}; {_OTHER_COLUMNS}")
        yield tag(row[0], (x, y, z), from_euler(roll, pitch, yaw))
