"""sensor_msgs/PointCloud2, the native format. Fields are found by name."""

from __future__ import annotations

from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from ekf_localization.core.detection import Detection
from ekf_localization.core.errors import MessageError
from ekf_localization.core.settings import DetectorSettings
from ekf_localization.messages.batch import Batch, Point, batch_of, check_count, numbered

_CODES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"), start=1))
_DESCRIPTION = attrgetter("name", "offset", "datatype")
_WANTED = ("range", "bearing", "x", "y", "z", "id", "range_sigma", "bearing_sigma")
# What -1 becomes in an unsigned field too wide for it to be a real id.
_WRAPPED_UNKNOWN = (2**32 - 1, 2**64 - 1)


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    count = int(message.width) * int(message.height)
    check_count(count)
    if not count:
        return [batch_of(message.header, [])]
    table = _table(message)
    names = table.dtype.names or ()
    columns = {name: table[name].tolist() for name in names}
    absent = [None] * count
    ids = [
        None if value is None or value in _WRAPPED_UNKNOWN else numbered(value)
        for value in columns.get("id", absent)
    ]
    rest = ids, columns.get("range_sigma", absent), columns.get("bearing_sigma", absent)
    items: list[Detection | Point]
    if "x" in names and "y" in names:
        positions = zip(columns["x"], columns["y"], columns.get("z", [0.0] * count), strict=True)
        items = [Point(*row) for row in zip(positions, *rest, strict=True)]
    elif "range" in names or "bearing" in names:
        rows = zip(columns.get("range", absent), columns.get("bearing", absent), *rest, strict=True)
        items = [Detection(r, b, i, range_sigma=rs, bearing_sigma=bs) for r, b, i, rs, bs in rows]
    else:
        has = ", ".join(field.name for field in message.fields) or "none"
        raise MessageError(
            f"the cloud needs fields range and bearing, or x and y; it has {has:.200}"
        )
    return [batch_of(message.header, items)]


def _table(message: Any) -> Any:
    fields = tuple(map(_DESCRIPTION, message.fields))
    width, height, step = int(message.width), int(message.height), int(message.point_step)
    layout = _layout(fields, step, bool(message.is_bigendian))
    # Publishers often leave row_step at zero.
    row_step = int(message.row_step) if height > 1 and message.row_step else width * step
    needed = (height - 1) * row_step + width * step
    if row_step < width * step:
        raise MessageError(
            f"the cloud's row_step {row_step} is too small for {width} points of {step} bytes"
        )
    if len(message.data) < needed:
        raise MessageError(f"the cloud has {len(message.data)} bytes of data and needs {needed}")
    return np.ndarray((height, width), layout, bytes(message.data), 0, (row_step, step)).reshape(-1)


@lru_cache(maxsize=32)
def _layout(fields: tuple[tuple[str, int, int], ...], step: int, big_endian: bool) -> Any:
    found: Any = {}  # name: (format, offset)
    end = 0
    for written, offset, datatype in fields:
        name = written.strip().lower()
        if name not in _WANTED:
            continue
        if name in found:
            raise MessageError(f"the cloud has two fields named {name}")
        if datatype not in _CODES:
            raise MessageError(f"the cloud's field {name} has the unknown datatype {datatype}")
        code = _CODES[datatype]
        end = max(end, offset + int(code[1]))
        if offset < 0 or end > step:
            raise MessageError(
                f"the cloud's field {name}, at offset {offset}, ends past point_step {step}"
            )
        found[name] = ("><"[not big_endian] + code, offset)
    if end > 2**20:
        raise MessageError(f"the cloud's points are absurdly long: {end} bytes")
    if "range" in found and "bearing" in found:
        found = {name: place for name, place in found.items() if name not in ("x", "y", "z")}
    return np.dtype(found)
