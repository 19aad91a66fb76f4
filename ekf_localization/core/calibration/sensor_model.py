"""A reading as the calibrating filter sees it, with the sensor's systematic errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ekf_localization.core.arrays import Array
from ekf_localization.core.calibration.noise import Channel
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.measurement.wall import WallReading

_LEAST_STRETCH = 0.1
_STEERING_RATE = 0.15  # rad/s
_UNPROVEN_DEPTH_VARIANCE = 0.02**2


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


Pairs = Sequence[tuple[Reading, Any]]  # each with its map feature


class Expectation(NamedTuple):
    """Two rows for each reading."""

    residuals: list[float]
    # The rows end to end, each by the pose, the crab angle and the sensor's terms.
    slopes: list[float]
    map_variances: list[float]
    curvature: Array | None = None  # noise for what is not linear


def expect(pairs: Pairs, timing: Timing, values: Sequence[float]) -> Expectation:
    """`values`: the pose, facing the way of travel; the crab angle; the sensor's terms."""
    x, y, yaw, crab, scale, offset, depth, tilt, bearing_offset, late = values
    lead, (forward, left, turn), (ahead, aside, turned) = timing
    cos, sin, seconds = math.cos(yaw), math.sin(yaw), lead - late
    east, north = cos * forward - sin * left, sin * forward + cos * left
    dx, dy = east * seconds + cos * ahead - sin * aside, north * seconds + sin * ahead + cos * aside
    pose, askew = (x + dx, y + dy, yaw + turn * seconds + turned), bearing_offset + crab
    residuals: list[float] = []
    slopes: list[float] = []
    of_map: list[float] = []
    for reading, feature in pairs:
        v0, v1, hx, hy, ha, gx, gy, ga, r0, r1, _ = reading.linearize(pose, feature)
        distance, bearing = reading.range, reading.bearing
        # `swing`: how far the first row moves with the bearing.
        expected = slant = side = swing = has_range = has_bearing = 0.0
        if bearing is not None:
            v1, has_bearing = math.remainder(v1 - askew, math.tau), 1.0
        if isinstance(reading, WallReading):
            expected, has_range, swing = reading.range, 1.0, -reading.along
            v0 -= scale * expected + offset + swing * askew
        elif distance is not None:
            expected, has_range = distance - v0, 1.0
            # Expanded about the measured bearing, which stays good when the heading is not.
            stretch, slant, side, slope = _perspective(bearing, scale, depth, tilt)
            swing = distance * slope
            v0 = distance - stretch * expected - offset + swing * v1
            hx, hy = hx * stretch + swing * gx, hy * stretch + swing * gy
            ha = ha * stretch + swing * ga
        residuals += v0, v1
        # fmt: off
        slopes += (
            hx, hy, ha + hy * dx - hx * dy, swing,
            expected, has_range, expected * slant, expected * side, swing,
            -hx * east - hy * north - ha * turn,
            gx, gy, ga + gy * dx - gx * dy, has_bearing,
            0.0, 0.0, 0.0, 0.0, has_bearing,
            -gx * east - gy * north - ga * turn,
        )
        # fmt: on
        of_map += (
            has_range * (r0 - reading.range_variance),
            has_bearing * (r1 - reading.bearing_variance),
        )
    return Expectation(residuals, slopes, of_map)


def _perspective(
    bearing: float | None, scale: float, depth: float, tilt: float
) -> tuple[float, float, float, float]:
    """The factor on a range; what `depth` and `tilt` multiply; and its log's slope by bearing."""
    slant = side = slope = 0.0
    if bearing is not None:
        cos, side = math.cos(bearing), math.sin(bearing)
        # No camera sees behind itself, where depth would be negative.
        slant, slope = (cos - 1, tilt * cos - depth * side) if cos > 0 else (-1.0, tilt * cos)
    leaning = 1 + depth * slant
    stretch = leaning + scale + tilt * side
    slope /= leaning if leaning > _LEAST_STRETCH else _LEAST_STRETCH
    return stretch if stretch > _LEAST_STRETCH else _LEAST_STRETCH, slant, side, slope


def too_wide_for_depth(readings: Sequence[Reading], *, for_search: bool) -> bool:
    """No depth camera sees behind itself, and few see beyond 45 degrees.

    A search without ids has only the ranges' shape to go by, so it takes the narrower bet.
    """
    by_shape_alone = for_search and all(each.id is None for each in readings)
    widest = math.pi / 4 if by_shape_alone else math.pi / 2
    return any(abs(each.bearing or 0) >= widest for each in readings)


def proven_depth_share(value: float, variance: float) -> tuple[float, float]:
    """Its value and variance, taken to be about zero until it is significant.

    Left as it is, its prior would open the gates at the sides to half the range. The state is
    not told, so the term is still learnt.
    """
    total = variance + _UNPROVEN_DEPTH_VARIANCE
    if value * value > 9 * total:
        return value, variance
    share = _UNPROVEN_DEPTH_VARIANCE / total
    return share * value, share * variance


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
    range_variance, bearing_variance = sum(noise[0][1:]), sum(noise[1][1:])
    if distance is not None:
        stretch, slant, side, _ = _perspective(bearing, scale, depth, tilt)
        distance = max((distance - offset) / stretch, 1e-3)
        range_variance += (
            distance**2 * (by_scale + by_depth * slant**2 + by_tilt * side**2) + by_offset
        )
    if bearing is not None:
        bearing -= bearing_offset
    # Both kinds of reading begin with these four.
    fields: Any = distance, bearing, range_variance, bearing_variance, *reading[4:]
    return type(reading)(*fields)
