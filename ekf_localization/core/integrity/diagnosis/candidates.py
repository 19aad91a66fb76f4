"""The known mistakes, each in many sizes, as the changes that would undo them."""

from __future__ import annotations

import enum
import functools
import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.calibration import Term
from ekf_localization.core.measurement.terms import BEARING_OFFSET, RANGE_ERROR, STAMP_ERROR


class Kind(enum.IntEnum):
    NONE = enum.auto()  # the set-up as given, or as near to it as the filter learns by itself
    SLIP = enum.auto()
    SCALE = enum.auto()
    YAW = enum.auto()
    CLOCK = enum.auto()
    UPSIDE_DOWN = enum.auto()
    OPTICAL_AXES = enum.auto()
    BODY_AXES = enum.auto()


# Those that the filter can model, once it is told their size.
TERMS: dict[Kind, Term] = {
    Kind.SCALE: RANGE_ERROR,
    Kind.YAW: BEARING_OFFSET,
    Kind.CLOCK: STAMP_ERROR,
}
_BODY_FROM_OPTICAL = np.array(((0.0, 0.0, 1.0), (-1.0, 0.0, 0.0), (0.0, -1.0, 0.0)))
_SCALES = 1.03 ** np.arange(-47, 48)  # from a quarter to four times
_YAWS = np.radians([*range(0, 185, 5), *range(-175, 0, 5)])  # neighbours across the half turn
_SECONDS = np.arange(-25, 26) / 10
# The share of odometry's distance, and of its turn, that the robot really moved.
_GAINS = ((0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (0.4, 1.0), (1.0, 0.5), (0.7, 1.0), (1.4, 1.0))


class Errors(NamedTuple):
    """Of a sensor, as in its calibration terms."""

    range_error: float
    bearing_offset: float
    stamp_error: float


class Candidates(NamedTuple):
    """A row for each. The first is the set-up as given."""

    kinds: Array
    values: Array  # of its term; if upside down, how far it is turned besides
    corrections: Array  # 3 × 3: from a place as read to the true one
    scales: Array  # that the places as read have
    stamp_errors: Array
    gains: Array  # n × 2

    @property
    def is_set_up(self) -> Mask:
        return np.asarray(self.kinds > Kind.SLIP)

    @property
    def backwards(self) -> int:
        """The row of a mount that is turned by half a turn."""
        return int((self.values * (self.kinds == Kind.YAW)).argmax())


@functools.lru_cache(maxsize=32)
def candidates_for(
    given: Errors, tolerances: Errors, *, has_ids: bool, has_camera_axes: bool
) -> Candidates:
    """Without ids, nothing tells a sensor's scale from the odometry's."""
    same = np.eye(3)
    rows = [(Kind.NONE, 0.0, given, same, (1.0, 1.0))]
    rows += [(Kind.SLIP, 0.0, given, same, gains) for gains in _GAINS]
    sizes = {Kind.SCALE: _SCALES - 1 if has_ids else (), Kind.YAW: _YAWS, Kind.CLOCK: _SECONDS}
    for kind, values in sizes.items():
        name = TERMS[kind].name
        for value in map(float, values):
            is_near = abs(value - getattr(given, name)) <= getattr(tolerances, name)
            errors = given._replace(**{name: value})
            rows.append((Kind.NONE if is_near else kind, value, errors, same, (1.0, 1.0)))
    for yaw in (0.0, math.pi / 2, math.pi, -math.pi / 2):
        axes = _about_z(yaw) * (1.0, -1.0, -1.0)
        rows.append((Kind.UPSIDE_DOWN, yaw, given, axes, (1.0, 1.0)))
    if has_camera_axes:
        rows.append((Kind.OPTICAL_AXES, 0.0, given, _BODY_FROM_OPTICAL, (1.0, 1.0)))
        rows.append((Kind.BODY_AXES, 0.0, given, _BODY_FROM_OPTICAL.T, (1.0, 1.0)))
    columns = zip(
        *(
            (kind, value, _about_z(-yaw) @ axes / (1 + scale), 1 + scale, late, gains)
            for kind, value, (scale, yaw, late), axes, gains in rows
        ),
        strict=True,
    )
    return Candidates(*map(np.array, columns))


def _about_z(yaw: float) -> Array:
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array(((cos, -sin, 0.0), (sin, cos, 0.0), (0.0, 0.0, 1.0)))
