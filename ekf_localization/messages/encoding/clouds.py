"""Point clouds of what a range and a bearing cannot hold: points in space, and bare ranges."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from ekf_localization.core.measurement.detection import Detection
from ekf_localization.messages.detections.batch import Point
from ekf_localization.messages.encoding.outgoing import Fields, header

_FLOAT32, _INT32 = 7, 5  # from sensor_msgs/PointField


def point_cloud(stamp: int, frame: str, points: Sequence[Point]) -> Fields:
    """Ids must be numbers."""
    if any(each.orientation for each in points):
        rows = [((*x.position, *(x.orientation or (0.0,) * 4)), x.id) for x in points]
        return _cloud(stamp, frame, ("x", "y", "z", "qx", "qy", "qz", "qw"), rows)
    return _cloud(stamp, frame, ("x", "y", "z"), [(each.position, each.id) for each in points])


def range_cloud(stamp: int, frame: str, detections: Sequence[Detection]) -> Fields:
    """Ids must be numbers."""
    return _cloud(stamp, frame, ("range",), [([each.range or 0.0], each.id) for each in detections])


def _cloud(
    stamp: int,
    frame: str,
    names: Sequence[str],
    rows: Sequence[tuple[Sequence[float], str | int | None]],
) -> Fields:
    point = struct.Struct(f"<{len(names)}fi")
    data = b"".join(point.pack(*row, -1 if name is None else int(name)) for row, name in rows)
    types = dict.fromkeys(names, _FLOAT32) | {"id": _INT32}
    return {
        "header": header(stamp, frame),
        "height": 1,
        "width": len(rows),
        "fields": [
            {"name": name, "offset": 4 * place, "datatype": datatype, "count": 1}
            for place, (name, datatype) in enumerate(types.items())
        ],
        "point_step": point.size,
        "row_step": len(data),
        "data": data,
        "is_dense": True,
    }
