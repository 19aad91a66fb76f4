"""A reading as the calibrating filter sees it: systematic errors, and noise of two kinds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ekf_localization.core.calibration.noise import LASTING
from ekf_localization.core.calibration.smoother import NOBODY, Owner
from ekf_localization.core.geometry import Pose
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.measurement.wall import WallReading

_LEAST_STRETCH = 0.1
_STEERING_RATE = 0.15  # rad/s


class Timing(NamedTuple):
    """How the state's instant lies to the view's."""

    lead: float  # the view's stamp less the state's, in seconds
    velocity: tuple[float, float, float]  # forward, left, turn
    # The motion in that time, besides what `velocity` gives.
    rest: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @classmethod
    def of(
        cls, lead: float, late: float, read: Sequence[float], steadied: Sequence[float]
    ) -> Timing:
        """Jitter and small turns are kept from saying anything about the stamp error, now `late`.

        Such turns are mostly steering against slip. As they follow the errors of odometry,
        they would pass for a sensor that sees each turn late.
        """
        forward, left, turn = steadied
        telling = turn**3 / (turn * turn + _STEERING_RATE**2)
        seconds = lead - late
        rest = (
            (read[0] - forward) * seconds,
            (read[1] - left) * seconds,
            (read[2] - telling) * seconds,
        )
        return cls(lead, (forward, left, telling), rest)


class Expectation(NamedTuple):
    residual: tuple[float, float]
    # Two rows in one list, each by the pose, the crab angle and the sensor's terms.
    jacobian: list[float]
    map_variances: tuple[float, float]
    curvature: tuple[float, float, float] = (0.0, 0.0, 0.0)  # noise for what is not linear


class Channel(NamedTuple):
    """The noise in one row of a reading."""

    white: float
    white_owner: Owner
    lasting: float
    lasting_owner: Owner


_SILENT = Channel(1.0, NOBODY, 0.0, NOBODY)


def expect(reading: Reading, feature: Any, timing: Timing, values: Sequence[float]) -> Expectation:
    """`values`: the pose, facing the way of travel; the crab angle; the sensor's terms."""
    x, y, yaw, crab, scale, offset, depth, tilt, bearing_offset, late = values
    lead, (forward, left, turn), (ahead, aside, turned) = timing
    cos, sin, seconds = math.cos(yaw), math.sin(yaw), lead - late
    east, north = cos * forward - sin * left, sin * forward + cos * left
    dx, dy = east * seconds + cos * ahead - sin * aside, north * seconds + sin * ahead + cos * aside
    pose = Pose(x + dx, y + dy, yaw + turn * seconds + turned)
    v0, v1, hx, hy, ha, gx, gy, ga, r0, r1, _ = reading.linearize(pose, feature)
    distance, bearing = reading.range, reading.bearing
    # `swing`: how far the first row moves with the bearing.
    expected = slant = side = swing = has_range = has_bearing = 0.0
    if bearing is not None:
        v1, has_bearing = math.remainder(v1 - bearing_offset - crab, math.tau), 1.0
    if isinstance(reading, WallReading):
        expected, has_range, swing = reading.range, 1.0, -reading.along
        v0 -= scale * expected + offset + swing * (bearing_offset + crab)
    elif distance is not None:
        expected, has_range = distance - v0, 1.0
        if bearing is not None:
            # Expanded about the measured bearing, which stays good when the heading is not.
            slant, side, slope = _perspective(bearing, depth, tilt)
            swing = distance * slope / max(1 + depth * slant, _LEAST_STRETCH)
        stretch = max(1 + scale + depth * slant + tilt * side, _LEAST_STRETCH)
        v0 = distance - stretch * expected - offset + swing * v1
        hx, hy, ha = hx * stretch + swing * gx, hy * stretch + swing * gy, ha * stretch + swing * ga
    jacobian = [
        *(hx, hy, ha + hy * dx - hx * dy, swing),
        *(expected, has_range, expected * slant, expected * side, swing),
        -hx * east - hy * north - ha * turn,
        *(gx, gy, ga + gy * dx - gx * dy, has_bearing, 0.0, 0.0, 0.0, 0.0, has_bearing),
        -gx * east - gy * north - ga * turn,
    ]
    of_map = (
        has_range * (r0 - reading.range_variance),
        has_bearing * (r1 - reading.bearing_variance),
    )
    return Expectation((v0, v1), jacobian, of_map)


def _perspective(bearing: float, depth: float, tilt: float) -> tuple[float, float, float]:
    """What `depth_share` and `range_tilt` multiply, and the slope of their sum by bearing."""
    cos, sin = math.cos(bearing), math.sin(bearing)
    # No camera sees behind itself, where depth would be negative.
    return (cos - 1, sin, tilt * cos - depth * sin) if cos > 0 else (-1.0, sin, tilt * cos)


def channels(reading: Reading, scales: Sequence[float], group: int) -> tuple[Channel, Channel]:
    first, second, third, fourth = reading.noise_shapes()
    return (
        _SILENT if reading.range is None else _channel(first, second, scales, group),
        _SILENT if reading.bearing is None else _channel(third, fourth, scales, group + 2),
    )


def _channel(one: float, other: float, scales: Sequence[float], first: int) -> Channel:
    white_one, lasting_one = one * scales[first], one * scales[first + LASTING]
    white = white_one + other * scales[first + 1]
    lasting = lasting_one + other * scales[first + LASTING + 1]
    white_share, lasting_share = white_one / white, lasting_one / (lasting or 1.0)
    return Channel(
        white,
        (first, white_share, 1 - white_share),
        lasting,
        (first + LASTING, lasting_share, 1 - lasting_share),
    )


def corrected(
    reading: Reading,
    terms: Sequence[float],
    variances: Sequence[float],
    noise: tuple[Channel, Channel],
) -> Reading:
    """The reading with the learnt errors taken out, and all that is still unknown as noise."""
    scale, offset, depth, tilt, bearing_offset, _ = terms
    by_scale, by_offset, by_depth, by_tilt, _, _ = variances
    distance, bearing = reading.range, reading.bearing
    range_variance, bearing_variance = (each.white + each.lasting for each in noise)
    if distance is not None:
        slant, side, _ = (0.0, 0.0, 0.0) if bearing is None else _perspective(bearing, depth, tilt)
        stretch = max(1 + scale + depth * slant + tilt * side, _LEAST_STRETCH)
        distance = max((distance - offset) / stretch, 1e-3)
        range_variance += (
            distance**2 * (by_scale + by_depth * slant**2 + by_tilt * side**2) + by_offset
        )
    return reading._replace(
        range=distance,  # type: ignore[arg-type]
        bearing=None if bearing is None else bearing - bearing_offset,  # type: ignore[arg-type]
        range_variance=range_variance,
        bearing_variance=bearing_variance,
    )
