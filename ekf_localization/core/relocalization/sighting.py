"""One thing that was seen lately, and how a new view's readings are told to repeat such things."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.geometry import ORIGIN, Pose, between, wrap_angle
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import Reading

# Among much clutter, two false points often fall in one place; three seldom do.
_LASTING_AFTER, _STEADY_AFTER = 3, 8  # views
# The second is for a point that is tried view after view, and would soon split in two.
_SAME_THING_GATE, _SAME_STEADY_POINT_GATE = 9.0, 16.0
# A range or a bearing alone says something new once the robot has moved this far.
_NEW_VANTAGE = 0.3
_LEAST_GAIN = 0.25


class Drift(NamedTuple):
    """Variances that odometry has piled up. A difference of two is the drift between them."""

    position: float = 0.0
    yaw: float = 0.0


class Sighting(NamedTuple):
    serial: int
    reading: Reading  # its mount is the sensor's pose in the gathering's frame
    detector: int
    drift: Drift
    times_seen: int
    times_missed: int

    @property
    def is_confirmed(self) -> bool:
        """Whether it is more than a single false detection."""
        return self.times_seen > 1 or self.reading.id is not None

    @property
    def is_bare(self) -> bool:
        """Whether it is a point with no id or size, as a detector's passing clutter is."""
        reading = self.reading
        return isinstance(reading, PointReading) and reading.id is None and reading.radius is None

    @property
    def has_lasted(self) -> bool:
        return self.times_seen >= _LASTING_AFTER or not self.is_bare

    @property
    def is_steady(self) -> bool:
        return self.times_seen >= _STEADY_AFTER

    def averaged(self, now: Reading, reading: Reading) -> Reading:
        """A new, full reading of a point, drawn towards where this sighting lies `now`.

        One reading's noise would favour now this pose and now its near twin. The variances stay
        as they are, since part of the error is the same in every reading.
        """
        assert isinstance(now, PointReading) and isinstance(reading, PointReading)
        assert reading.range is not None and reading.bearing is not None
        # The settled gain of a Kalman filter with this much drift between its readings.
        drift = max(now.vagueness - self.reading.vagueness, 0.0) / reading.vagueness
        gain = (math.sqrt(drift * (drift + 4)) - drift) / 2
        kept = 1 - min(max(gain, 1 / (self.times_seen + 1), _LEAST_GAIN), 1.0)
        x, y, _ = between(reading.mount, Pose(*now.locate(ORIGIN)))
        return reading._replace(
            range=reading.range + kept * (math.hypot(x, y) - reading.range),
            bearing=reading.bearing + kept * wrap_angle(math.atan2(y, x) - reading.bearing),
        )


def repeats(
    readings: Sequence[Reading], known: Sequence[tuple[Sighting, Reading]]
) -> dict[int, int]:
    """From places in `readings` to places in `known`, which gives each sighting as seen now.

    What has lasted chooses first, so that clutter beside it takes neither its reading nor its
    place.
    """
    close = [
        (not sighting.has_lasted, apart, new, old)
        for old, (sighting, earlier) in enumerate(known)
        for new, reading in enumerate(readings)
        if (apart := _apart(reading, earlier, sighting)) < 1
    ]
    pairs: dict[int, int] = {}
    for _, _, new, old in sorted(close):
        if new not in pairs and old not in pairs.values():
            pairs[new] = old
    return pairs


def _apart(reading: Reading, earlier: Reading, sighting: Sighting) -> float:
    """Below one, they are the same thing."""
    if (type(earlier), earlier.id, earlier.dof) != (type(reading), reading.id, reading.dof):
        return math.inf
    if reading.dof == 1:
        return math.dist(reading.mount[:2], earlier.mount[:2]) / _NEW_VANTAGE
    is_steady_point = sighting.is_steady and sighting.is_bare
    return reading.separation(earlier) / (
        _SAME_STEADY_POINT_GATE if is_steady_point else _SAME_THING_GATE
    )
