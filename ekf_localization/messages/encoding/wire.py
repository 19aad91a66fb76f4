"""The busiest messages, straight from and to the bytes that ROS 2 sends.

rclpy takes longer to turn one into objects than the filter takes to use it. The format is plain
CDR: four bytes that give the byte order, then the fields, each aligned to its own size.
"""

from __future__ import annotations

import functools
import math
import struct
from types import SimpleNamespace as Fields
from typing import Any

from ekf_localization.core.estimate import UpperTriangle
from ekf_localization.core.geometry import Pose

_LITTLE_ENDIAN = b"\x00\x01"
_PREAMBLE = 4
_COUNT, _STAMP = struct.Struct("<I"), struct.Struct("<iI")
_SHAPE, _FIELD, _STEPS = struct.Struct("<3I"), struct.Struct("<IB3xI"), struct.Struct("<3I")
# Pose and twist, with their covariances skipped.
_ODOMETRY = struct.Struct("<7d288xd32xd288x")
_TRANSFORM = struct.Struct("<7d")
# x, y; z, roll and pitch stay zero; half the yaw's sine and cosine; nine cells of the 6×6.
_PLANAR_POSE = struct.Struct("<2d24x2d2d24xd2d24xd144x2d24xd")


class UnusualEncoding(ValueError):
    """Not what these readers know. rclpy may still be able to read it."""


def odometry(data: bytes) -> Any:
    """What `Pipeline` reads of a nav_msgs/Odometry."""
    try:
        header, offset = _header(data)
        child, offset = _text(data, offset)
        x, y, z, qx, qy, qz, qw, speed, turn_rate = _ODOMETRY.unpack_from(data, _aligned(offset, 8))
    except struct.error as error:
        raise UnusualEncoding from error
    pose = Fields(position=Fields(x=x, y=y, z=z), orientation=Fields(x=qx, y=qy, z=qz, w=qw))
    twist = Fields(linear=Fields(x=speed), angular=Fields(z=turn_rate))
    return Fields(
        header=header, child_frame_id=child, pose=Fields(pose=pose), twist=Fields(twist=twist)
    )


def transforms(data: bytes) -> Any:
    """A tf2_msgs/TFMessage."""
    if not data.startswith(_LITTLE_ENDIAN):
        raise UnusualEncoding
    try:
        (count,) = _COUNT.unpack_from(data, _PREAMBLE)
        links, offset = [], _PREAMBLE + _COUNT.size
        for _ in range(count):
            header, offset = _header(data, offset)
            child, offset = _text(data, offset)
            offset = _aligned(offset, 8)
            x, y, z, qx, qy, qz, qw = _TRANSFORM.unpack_from(data, offset)
            offset += _TRANSFORM.size
            moved = Fields(
                translation=Fields(x=x, y=y, z=z), rotation=Fields(x=qx, y=qy, z=qz, w=qw)
            )
            links.append(Fields(header=header, child_frame_id=child, transform=moved))
    except struct.error as error:
        raise UnusualEncoding from error
    return Fields(transforms=links)


def point_cloud(data: bytes) -> Any:
    """What its adapter reads of a sensor_msgs/PointCloud2."""
    try:
        header, offset = _header(data)
        offset = _aligned(offset, 4)
        height, width, count = _SHAPE.unpack_from(data, offset)
        fields, offset = [], offset + _SHAPE.size
        for _ in range(count):
            name, offset = _text(data, offset)
            offset = _aligned(offset, 4)
            place, datatype, _ = _FIELD.unpack_from(data, offset)
            fields.append(Fields(name=name, offset=place, datatype=datatype))
            offset += _FIELD.size
        point_step, row_step, size = _STEPS.unpack_from(data, offset + 4)
    except struct.error as error:
        raise UnusualEncoding from error
    start = offset + 4 + _STEPS.size
    return Fields(
        header=header,
        height=height,
        width=width,
        fields=fields,
        is_bigendian=bool(data[offset]),
        point_step=point_step,
        row_step=row_step,
        data=data[start : start + size],
    )


def pose_with_covariance_stamped(
    stamp: int, frame: str, pose: Pose, spread: UpperTriangle
) -> bytes:
    (x, y, yaw), (xx, xy, xa, yy, ya, aa) = pose, spread
    turn = math.sin(yaw / 2), math.cos(yaw / 2)
    body = _PLANAR_POSE.pack(x, y, *turn, xx, xy, xa, xy, yy, ya, xa, ya, aa)
    time = _STAMP.pack(*divmod(stamp, 1_000_000_000))
    return b"".join((_LITTLE_ENDIAN, b"\0\0", time, _frame_before_doubles(frame), body))


@functools.lru_cache(maxsize=4)
def _frame_before_doubles(frame: str) -> bytes:
    text = frame.encode() + b"\0"
    written = _COUNT.pack(len(text)) + text
    return written + bytes(-len(written) % 8)


def _header(data: bytes, offset: int = _PREAMBLE) -> tuple[Any, int]:
    if not data.startswith(_LITTLE_ENDIAN):
        raise UnusualEncoding
    sec, nanosec = _STAMP.unpack_from(data, offset)
    frame, offset = _text(data, offset + _STAMP.size)
    return Fields(stamp=Fields(sec=sec, nanosec=nanosec), frame_id=frame), offset


def _text(data: bytes, offset: int) -> tuple[str, int]:
    """A string, and where it ends."""
    start = _aligned(offset, 4) + _COUNT.size
    (size,) = _COUNT.unpack_from(data, start - _COUNT.size)
    return data[start : start + size].rstrip(b"\0").decode(errors="replace"), start + size


def _aligned(offset: int, size: int) -> int:
    return offset + (_PREAMBLE - offset) % size
