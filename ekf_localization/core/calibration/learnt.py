"""What the filter has learnt, as parameters and in a user's words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ekf_localization.core.calibration.noise import GROUP_SIZE, LASTING, Noise
from ekf_localization.core.calibration.terms import Layout, Term
from ekf_localization.core.calibration.track import Knowledge
from ekf_localization.core.settings.definitions import (
    DETECTOR_SETTINGS,
    SETTINGS,
    DetectorSettings,
    Settings,
)

_PER_UNIT = {"%": 100.0, "°": 180 / math.pi, "cm": 100.0, "ms": 1000.0}
_LEAST_EVIDENCE = 5.0  # degrees of freedom
# For each motion model: a noise setting, the part whose scale it follows, and what it is.
_FORWARD, _SIDEWAYS, _DRIVING, _TURNING = 0, 2, 3, 4
_BY_DISTANCE = (
    ("forward_sigma_per_metre", _FORWARD, "odometry errs by {:.3f} m along its way in a metre"),
    ("turn_sigma_per_metre", _DRIVING, "odometry's heading errs by {:.3f} rad in a metre"),
    ("turn_sigma_per_radian", _TURNING, "odometry's heading errs by {:.3f} rad in a radian"),
)
_ODOMETRY_NOISE = {
    "odometry": (
        *_BY_DISTANCE,
        ("sideways_sigma_per_metre", _SIDEWAYS, "odometry errs by {:.3f} m sideways in a metre"),
    ),
    "distance_heading": _BY_DISTANCE,
    "velocity": (
        ("velocity_alpha1", _FORWARD, "the speed errs by {:.3f} of itself"),
        ("velocity_alpha3", _DRIVING, "the turn rate errs by {:.3f} rad/s for each m/s"),
        ("velocity_alpha4", _TURNING, "the turn rate errs by {:.3f} of itself"),
    ),
    "wheels": (
        ("wheel_k_l", _DRIVING, "the left wheel errs by {:.3f} m in a metre"),
        ("wheel_k_r", _DRIVING, "the right wheel errs by {:.3f} m in a metre"),
    ),
}


class Learnt(NamedTuple):
    name: str  # the parameter that starts the node from this value
    value: float
    sigma: float
    sentence: str


def describe(
    known: Knowledge, layout: Layout, settings: Settings, time_blur: float
) -> list[Learnt]:
    if not (settings.calibrate and known.sensors):
        return []
    used = [settings.sensors[each] for each in known.sensors]
    sigmas = known.state.covariance.diagonal()[layout.terms] ** 0.5
    items = [
        _term(term, sensor, value, math.hypot(sigma, time_blur * (term.name == "stamp_error")))
        for (sensor, term), value, sigma in zip(
            layout.owners, known.values[layout.terms], sigmas, strict=True
        )
        if sigma and (sensor is None or sensor in used)
    ]
    for name, part, sentence in _ODOMETRY_NOISE[settings.motion_model]:
        items += _noise(settings, name, known.noise, [part], sentence)
    for place in known.sensors:
        items += _sensor_noise(settings.sensors[place], known.noise, Noise.group(1 + place))
    walls = Noise.group(0)
    sentence = "walls lie {:.3f} m from where the map has them"
    items += _noise(settings, "wall_sigma", known.noise, [walls + 1, walls + LASTING + 1], sentence)
    return items


def _term(term: Term, sensor: DetectorSettings | None, value: float, sigma: float) -> Learnt:
    size, doubt = (f"{abs(each) * _PER_UNIT[term.unit]:.1f}" for each in (value, sigma))
    unit = term.unit if term.unit in "%°" else f" {term.unit}"
    sentence = f"{term.sentence.format(size + unit, term.senses[value < 0])} (±{doubt}{unit})"
    name = f"calibration.{term.name}"
    if sensor is not None and sensor.name:
        name, sentence = sensor.parameter(name), f"{sensor.name}: {sentence}"
    return Learnt(name, value, sigma, sentence)


def _sensor_noise(sensor: DetectorSettings, noise: Noise, first: int) -> Iterator[Learnt]:
    for name, offset, sentence in (
        ("range_sigma", 0, "ranges err by {:.3f} m close by"),
        ("range_sigma_per_metre", 1, "ranges err by {:.4f} m more for each metre"),
        ("bearing_sigma", 3, "bearings err by {:.4f} rad"),
    ):
        scales = list(range(first + offset, first + GROUP_SIZE, LASTING))
        for item in _noise(sensor, name, noise, scales, sentence):
            prefix = f"{sensor.name}: " if sensor.name else ""
            yield item._replace(name=sensor.parameter(name), sentence=prefix + item.sentence)


def _noise(
    owner: Settings | DetectorSettings, name: str, noise: Noise, scales: list[int], sentence: str
) -> list[Learnt]:
    """The setting times the root of these scales' sum; nothing while little is known of them."""
    evidence = float(noise.evidence[scales].sum())
    low, high = (SETTINGS | DETECTOR_SETTINGS)[name].limits or (0.0, math.inf)
    value = getattr(owner, name) * math.sqrt(sum(noise.scales[each] for each in scales))
    if evidence < _LEAST_EVIDENCE or not value:
        return []
    value = min(max(value, low), high)
    return [Learnt(name, value, value / math.sqrt(2 * evidence), sentence.format(value))]
