"""Rotations in three dimensions, as unit quaternions of plain floats."""

from __future__ import annotations

import math
from collections.abc import Sequence

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w

NO_ROTATION: Quaternion = (0.0, 0.0, 0.0, 1.0)
# A quaternion typed with one digit, such as [0.7, 0, 0, 0.7], is well within this of length 1.
_TYPED_TOLERANCE = 0.05


def product(a_from_b: Quaternion, b_from_c: Quaternion) -> Quaternion:
    ax, ay, az, aw = a_from_b
    bx, by, bz, bw = b_from_c
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def conjugate(rotation: Quaternion) -> Quaternion:
    x, y, z, w = rotation
    return -x, -y, -z, w


def rotate(rotation: Quaternion, vector: Vector) -> Vector:
    x, y, z, w = rotation
    vx, vy, vz = vector
    tx, ty, tz = 2 * (y * vz - z * vy), 2 * (z * vx - x * vz), 2 * (x * vy - y * vx)
    return (
        vx + w * tx + y * tz - z * ty,
        vy + w * ty + z * tx - x * tz,
        vz + w * tz + x * ty - y * tx,
    )


def unit(values: Sequence[float]) -> Quaternion | None:
    """Scaled to length 1; None unless these are four numbers of about that length."""
    norm = math.hypot(*values)
    if len(values) != 4 or not abs(norm - 1) <= _TYPED_TOLERANCE:
        return None
    # One that is of length 1 keeps its digits, so that a map reads back as it was written.
    x, y, z, w = (float(each) / (norm if abs(norm - 1) > 1e-12 else 1.0) for each in values)
    return x, y, z, w


def from_euler(roll: float, pitch: float, yaw: float) -> Quaternion:
    """Rz(yaw) Ry(pitch) Rx(roll), as in ROS."""
    about_x = (math.sin(roll / 2), 0.0, 0.0, math.cos(roll / 2))
    about_y = (0.0, math.sin(pitch / 2), 0.0, math.cos(pitch / 2))
    about_z = (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
    return product(about_z, product(about_y, about_x))


def from_rotation_vector(vector: Vector) -> Quaternion:
    """About the vector, by its length."""
    angle = math.hypot(*vector)
    x, y, z = (each * math.sin(angle / 2) / angle if angle else 0.0 for each in vector)
    return x, y, z, math.cos(angle / 2)


def from_axes(x_axis: Vector, y_axis: Vector, z_axis: Vector) -> Quaternion:
    """Of the frame that has these orthonormal axes."""
    (xx, yx, zx), (xy, yy, zy), (xz, yz, zz) = x_axis, y_axis, z_axis
    # Each row is the quaternion times one of its components. The longest is the most precise.
    rows = (
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
    )
    x, y, z, w = max(rows, key=lambda row: math.hypot(*row))
    norm = math.hypot(x, y, z, w)
    return x / norm, y / norm, z / norm, w / norm


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
