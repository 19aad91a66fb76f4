"""Detectors disagree on a tag's axes. The standard ones are x right, y up and z out of the face."""

from __future__ import annotations

import math

from ekf_localization.core.rotation import Quaternion, conjugate, from_axes, from_euler, product
from ekf_localization.core.settings.axis_names import AXIS_NAMES

# By the value of `tag_axes`: the standard frame's orientation in the frame that has those axes.
TAG_AXES: dict[str, Quaternion] = {
    name: conjugate(from_axes(*axes)) for name, axes in AXIS_NAMES.items()
}


def to_standard(orientation: Quaternion, axes: str) -> Quaternion:
    """The orientation of a tag's standard frame, from that of its frame with these axes."""
    return product(orientation, TAG_AXES[axes])


def from_standard(orientation: Quaternion, axes: str) -> Quaternion:
    return product(orientation, conjugate(TAG_AXES[axes]))


def upright_facing(angle: float) -> Quaternion:
    """Of an upright tag whose face looks this way, counter-clockwise from x."""
    return from_euler(math.pi / 2, 0.0, angle + math.pi / 2)
