"""Brings a batch from its sensor's frame, however that is turned, into the robot's plane."""

from __future__ import annotations

import dataclasses
import math
from functools import lru_cache
from typing import NamedTuple

from ekf_localization.core.geometry import Pose
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.measurement.tag_axes import to_standard
from ekf_localization.core.rotation import Vector, product
from ekf_localization.core.settings.axis_names import NO_AXES, STANDARD_AXES
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import Point
from ekf_localization.messages.tf.transform import Transform

# A frame whose y axis points down this steeply is a camera's optical frame, looking along z.
_OPTICAL_TILT = 0.5
_CAMERA_FROM_OPTICAL = Transform(rotation=(-0.5, 0.5, -0.5, 0.5))


class Level(NamedTuple):
    """An upright frame at the sensor that looks the way the sensor does."""

    mount: Pose
    height: float
    level_from_sensor: Transform
    is_upright: bool
    is_optical: bool

    def detection(self, item: Detection | Point, axes: str = STANDARD_AXES) -> Detection:
        if isinstance(item, Point):
            return self._from_point(item, axes)
        # In an optical frame the xy plane stands upright, so a bearing can only mean the usual.
        if self.is_upright or self.is_optical or item.bearing is None:
            return item
        if not math.isfinite(item.bearing):
            return item
        x, y, _ = self.level_from_sensor.rotate((math.cos(item.bearing), math.sin(item.bearing), 0))
        distance = None if item.range is None else item.range * math.hypot(x, y)
        return dataclasses.replace(item, range=distance, bearing=math.atan2(y, x))

    def _from_point(self, point: Point, axes: str) -> Detection:
        x, y, rise = self.level_from_sensor.rotate(point.position)
        distance, range_sigma, bearing_sigma = (
            math.hypot(x, y),
            point.range_sigma,
            point.bearing_sigma,
        )
        if point.covariance is not None and distance > 0:
            ux, uy = x / distance, y / distance
            range_sigma = self._sigma_along((ux, uy, 0.0), point.covariance)
            bearing_sigma = self._sigma_along((-uy, ux, 0.0), point.covariance) / distance
        orientation = None
        if point.orientation is not None and axes != NO_AXES:
            standard = to_standard(point.orientation, axes)
            orientation = product(self.level_from_sensor.rotation, standard)
        return Detection(
            distance,
            # Detectors give the origin for a pose that they could not work out.
            math.atan2(y, x) if distance or rise else math.nan,
            point.id,
            range_sigma=range_sigma,
            bearing_sigma=bearing_sigma,
            rise=rise,
            orientation=orientation,
        )

    def _sigma_along(self, direction: Vector, covariance: tuple[Vector, ...]) -> float:
        axis = self.level_from_sensor.inverse().rotate(direction)
        variance = sum(axis[i] * covariance[i][j] * axis[j] for i in range(3) for j in range(3))
        return math.sqrt(variance) if variance > 0 else 0.0


@lru_cache(maxsize=64)
def level_at(base_from_sensor: Transform) -> Level:
    is_optical = base_from_sensor.rotate((0.0, 1.0, 0.0))[2] < -_OPTICAL_TILT
    ahead = base_from_sensor.rotate((0.0, 0.0, 1.0) if is_optical else (1.0, 0.0, 0.0))
    yaw = math.atan2(ahead[1], ahead[0])
    turn = Transform.from_euler(0, 0, 0, 0, 0, -yaw).then(
        Transform(rotation=base_from_sensor.rotation)
    )
    x, y, z = base_from_sensor.translation
    is_upright = turn.rotate((0.0, 0.0, 1.0))[2] > 1 - 1e-12
    return Level(Pose(x, y, yaw), z, turn, is_upright, is_optical)


def range_only(item: Detection | Point) -> Detection:
    """A bare range has no direction to level: the filter allows for the landmark's height."""
    if isinstance(item, Detection):
        return item
    return Detection(math.hypot(*item.position), None, item.id, range_sigma=item.range_sigma)


def configured_mount(detector: DetectorSettings, frame: str) -> Transform | None:
    """From `sensor_mount`. For an optical frame, one with no roll says where the camera looks."""
    if (values := detector.mount) is None:
        return None
    mount = Transform.from_euler(*values)
    if "optical" in frame.lower() and not detector.mount_roll:
        return mount.then(_CAMERA_FROM_OPTICAL)
    return mount
