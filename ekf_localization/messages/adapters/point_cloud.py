"""sensor_msgs/PointCloud2, the native format. Fields are found by name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import attrgetter
from struct import Struct
from typing import Any

from ekf_localization.core.errors import MessageError
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.rotation import Quaternion
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import (
    Batch,
    Point,
    batch_of,
    check_count,
    measured,
    numbered,
)

_CODES = dict(enumerate("bBhHiIfdqQ", start=1))
_DESCRIPTION = attrgetter("name", "offset", "datatype")
_ORIENTATION = ("qx", "qy", "qz", "qw")
_WANTED = ("range", "bearing", "x", "y", "z", "id", "range_sigma", "bearing_sigma", *_ORIENTATION)
# What -1 becomes in an unsigned field too wide for it to be a real id.
_WRAPPED_UNKNOWN = (2**32 - 1, 2**64 - 1)


def read(message: Any, detector: DetectorSettings) -> list[Batch]:
    count = int(message.width) * int(message.height)
    check_count(count)
    if not count:
        return [batch_of(message.header, [])]
    columns = _columns(message)
    absent = [None] * count
    ids = map(_id_of, columns["id"]) if "id" in columns else absent
    rest = ids, columns.get("range_sigma", absent), columns.get("bearing_sigma", absent)
    items: list[Detection | Point]
    if "x" in columns and "y" in columns:
        positions = zip(columns["x"], columns["y"], columns.get("z", [0.0] * count), strict=True)
        turns: Iterable[Quaternion | None] = absent
        if all(name in columns for name in _ORIENTATION):
            turns = map(measured, zip(*(columns[name] for name in _ORIENTATION), strict=True))
        items = [Point(*row) for row in zip(positions, *rest, absent, turns, strict=True)]
    elif "range" in columns or "bearing" in columns:
        rows = zip(columns.get("range", absent), columns.get("bearing", absent), *rest, strict=True)
        items = [Detection(r, b, i, range_sigma=rs, bearing_sigma=bs) for r, b, i, rs, bs in rows]
    else:
        has = ", ".join(field.name for field in message.fields) or "none"
        raise MessageError(
            f"the cloud needs fields range and bearing, or x and y; it has {has:.200}"
        )
    return [batch_of(message.header, items)]


@lru_cache(maxsize=4096)
def _id_of(value: float) -> str | None:
    return None if value in _WRAPPED_UNKNOWN else numbered(value)


def _columns(message: Any) -> dict[str, list[Any]]:
    """Without NumPy, which costs more to call than a few points do to read."""
    fields = tuple(map(_DESCRIPTION, message.fields))
    layout = _layout(fields, int(message.point_step), bool(message.is_bigendian))
    data, starts = bytes(message.data), _starts(message) if layout else ()
    return {
        name: [number.unpack_from(data, start + offset)[0] for start in starts]
        for name, (number, offset) in layout.items()
    }


def _starts(message: Any) -> Sequence[int]:
    """Where each point begins in the data."""
    width, height, step = int(message.width), int(message.height), int(message.point_step)
    # Publishers often leave row_step at zero.
    row_step = int(message.row_step) if height > 1 and message.row_step else width * step
    needed = (height - 1) * row_step + width * step
    if row_step < width * step:
        raise MessageError(
            f"the cloud's row_step {row_step} is too small for {width} points of {step} bytes"
        )
    if len(message.data) < needed:
        raise MessageError(f"the cloud has {len(message.data)} bytes of data and needs {needed}")
    if height == 1:
        return range(0, needed, step)
    return [row * row_step + column * step for row in range(height) for column in range(width)]


@lru_cache(maxsize=32)
def _layout(
    fields: tuple[tuple[str, int, int], ...], step: int, big_endian: bool
) -> dict[str, tuple[Struct, int]]:
    """The type and the offset of each field that is to be read."""
    found: dict[str, tuple[Struct, int]] = {}
    for written, offset, datatype in fields:
        name = written.strip().lower()
        if name not in _WANTED:
            continue
        if name in found:
            raise MessageError(f"the cloud has two fields named {name}")
        if datatype not in _CODES:
            raise MessageError(f"the cloud's field {name} has the unknown datatype {datatype}")
        number = Struct((">" if big_endian else "<") + _CODES[datatype])
        if not 0 <= offset <= step - number.size:
            raise MessageError(
                f"the cloud's field {name}, at offset {offset}, ends past point_step {step}"
            )
        found[name] = number, offset
    if "range" in found and "bearing" in found:
        return {name: place for name, place in found.items() if name not in ("x", "y", "z")}
    return found
