"""Each diagnosis in a user's words, with its figure and what to change."""

from __future__ import annotations

import math

from ekf_localization.core.calibration import Term
from ekf_localization.core.integrity.diagnosis.candidates import Kind
from ekf_localization.core.settings.definitions import DetectorSettings

_NEARLY_BACKWARDS = math.radians(165)


def of_mistake(kind: Kind, value: float, name: str, sensor: DetectorSettings) -> str:
    """`name` is what to call the sensor."""
    mount = f"its mount in TF or in {sensor.parameter('sensor_mount')}"
    frame = f"set {sensor.parameter('sensor_frame_id')} to the camera's"
    if kind is Kind.SCALE:
        return (
            f"{name} reads distances about {1 + value:.2f} times as long as the map has them: "
            f"divide the tag size that it was given by {1 + value:.2f}, or check its focal length"
        )
    if kind is Kind.YAW and abs(value) > _NEARLY_BACKWARDS:
        return (
            f"{name} faces backwards, about 180° from its mount: correct {mount}, or else the "
            "odometry, if that counts forward as backward"
        )
    if kind is Kind.YAW:
        side = "right" if value > 0 else "left"
        return (
            f"{name} is turned about {abs(math.degrees(value)):.0f}° to the {side} of its mount: "
            f"correct the yaw of {mount}"
        )
    if kind is Kind.CLOCK:
        side = "ahead of" if value > 0 else "behind"
        return (
            f"the clock of {name} is about {abs(value):.1f} s {side} the odometry's: synchronize "
            "the computers, and stamp each message with the time when it was measured"
        )
    if kind is Kind.UPSIDE_DOWN:
        besides = f" and turned by {math.degrees(value):.0f}°" if value else ""
        return (
            f"{name} is upside down{besides}, as it sees left for right: correct the roll of "
            f"{mount}, or else the odometry, if that turns the wrong way"
        )
    if kind is Kind.OPTICAL_AXES:
        return (
            f"{name} gives optical axes, with z forward, in a frame that has x forward: "
            f"{frame} optical frame"
        )
    return f"{name} gives x forward, in an optical frame that has z forward: {frame} body frame"


def of_term(term: Term, value: float, name: str, sensor: DetectorSettings) -> str:
    setting = sensor.parameter(f"calibration.{term.name}")
    return f"{name}: {term.describe(value)}; {term.advice}, or set {setting} to {value:.3f}"
