"""Rigid transforms in three dimensions. Detections are turned in 3D and flattened after."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ekf_localization.core.errors import MessageError
from ekf_localization.core.geometry import Pose
from ekf_localization.core.rotation import (
    Quaternion,
    Vector,
    conjugate,
    from_euler,
    product,
    rotate,
)


class Transform(NamedTuple):
    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @classmethod
    def from_euler(
        cls, x: float, y: float, z: float, roll: float, pitch: float, yaw: float
    ) -> Transform:
        return cls((x, y, z), from_euler(roll, pitch, yaw))

    @classmethod
    def from_parts(cls, translation: Any, rotation: Any) -> Transform:
        """From the two fields of a Pose or a Transform message."""
        x, y, z = place = vector_of(translation)
        if not (math.isfinite(x) and math.isfinite(y) and math.isfinite(z)):
            raise MessageError(f"the position {place} is not finite")
        return cls(place, quaternion_of(rotation))

    def rotate(self, vector: Vector) -> Vector:
        return rotate(self.rotation, vector)

    def apply(self, point: Vector) -> Vector:
        (x, y, z), (dx, dy, dz) = self.rotate(point), self.translation
        return x + dx, y + dy, z + dz

    def then(self, b_from_c: Transform) -> Transform:
        """`a_from_c`, where this is `a_from_b`."""
        return Transform(
            self.apply(b_from_c.translation), product(self.rotation, b_from_c.rotation)
        )

    def inverse(self) -> Transform:
        back = Transform(rotation=conjugate(self.rotation))
        tx, ty, tz = back.rotate(self.translation)
        return Transform((-tx, -ty, -tz), back.rotation)

    def towards(self, other: Transform, share: float) -> Transform:
        """Part of the way to `other`, turning at a steady rate by the shorter way."""
        x, y, z = (
            a + share * (b - a) for a, b in zip(self.translation, other.translation, strict=True)
        )
        *axis, w = product(self.inverse().rotation, other.rotation)
        sine = math.hypot(*axis)
        if sine < 1e-12:
            return Transform((x, y, z), self.rotation)
        half = share * math.copysign(math.atan2(sine, abs(w)), w)
        ax, ay, az = (each * math.sin(half) / sine for each in axis)
        return Transform((x, y, z), product(self.rotation, (ax, ay, az, math.cos(half))))

    def flattened(self) -> Pose:
        return Pose(self.translation[0], self.translation[1], yaw_of(self.rotation))


IDENTITY = Transform()


def vector_of(message: Any) -> Vector:
    return float(message.x), float(message.y), float(message.z)


def quaternion_of(message: Any) -> Quaternion:
    """Normalized: people type quaternions with three digits."""
    x, y, z, w = float(message.x), float(message.y), float(message.z), float(message.w)
    norm = math.hypot(x, y, z, w)
    if not 1e-6 < norm < 1e6:
        raise MessageError(f"the quaternion ({x:g}, {y:g}, {z:g}, {w:g}) is not a rotation")
    return x / norm, y / norm, z / norm, w / norm


def yaw_of(rotation: Quaternion) -> float:
    x, y, z, w = rotation
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
