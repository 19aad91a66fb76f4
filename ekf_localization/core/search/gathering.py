"""A small map of what was seen lately, held together by odometry.

Each thing stands in it once, however often it was seen: many readings of one post from one
spot are no more evidence of where the robot is than one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.detection import View
from ekf_localization.core.geometry import ORIGIN, Pose, between, compose, wrap_angle
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.motion.step import Step

_MOST_PER_VIEW = 32
_MOST_SIGHTINGS = 64
# Past this much drift a sighting no longer says where it is relative to the robot.
_MOST_POSITION_VARIANCE, _MOST_YAW_VARIANCE = 1.0, 0.16
# The odometry here is not calibrated, whatever its noise settings say of it once it is.
_LEAST_DRIFT = 0.05**2
# How many views may fail to show a thing that they should show: one seen once, and the rest.
_PATIENCE_WITH_ONE_OFF, _PATIENCE = 2, 8
_SAME_THING_GATE = 9.0
# A range or a bearing alone says something new once the robot has moved this far.
_NEW_VANTAGE = 0.3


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
        """Whether it is more than a passing false detection."""
        return self.times_seen > 1 or self.reading.id is not None


class Coverage(NamedTuple):
    """The sector in which a detector has been seen to detect things."""

    mount: Pose
    reach: float
    right: float
    left: float

    def holds(self, sensor: Pose, x: float, y: float) -> bool:
        dx, dy = x - sensor.x, y - sensor.y
        bearing = wrap_angle(math.atan2(dy, dx) - sensor.yaw)
        return math.hypot(dx, dy) <= self.reach and self.right <= bearing <= self.left


class Gathering(NamedTuple):
    pose: Pose = ORIGIN  # the robot, in a frame of the gathering's own
    drift: Drift = Drift()
    sightings: tuple[Sighting, ...] = ()
    coverage: tuple[tuple[int, Coverage], ...] = ()  # by detector
    serials_used: int = 0

    @property
    def sectors(self) -> list[Coverage]:
        return [each for _, each in self.coverage]

    def moved(self, steps: Sequence[Step]) -> Gathering:
        pose, (position, yaw) = self.pose, self.drift
        for _, _, displacement, (ff, _, _, ll, _, aa), _ in steps:
            distance, turn = math.hypot(displacement.x, displacement.y), abs(displacement.yaw)
            position += max((ff + ll) / 2, _LEAST_DRIFT * distance)
            yaw += max(aa, _LEAST_DRIFT * (distance + 4 * turn))
            pose = compose(pose, displacement)
        return self._replace(pose=pose, drift=Drift(position, yaw))

    def as_seen_now(self, sighting: Sighting) -> Reading:
        """The reading as if from a sensor mounted where the real one was, blurred by the drift."""
        reading = sighting.reading
        mount = between(self.pose, reading.mount)
        yaw = self.drift.yaw - sighting.drift.yaw
        # Heading error that built up along the way swings the old vantage point too.
        position = (
            self.drift.position - sighting.drift.position + yaw * (mount.x**2 + mount.y**2) / 3
        )
        return reading.blurred(mount, position, yaw)

    def seen(self, view: View, readings: Sequence[Reading]) -> tuple[Gathering, list[Sighting]]:
        """Take in the view's usable readings. Also gives the sightings that have grown too old."""
        best_seen = sorted(readings, key=lambda reading: reading.vagueness)[:_MOST_PER_VIEW]
        if not best_seen:
            return self, []
        coverage = _widened(dict(self.coverage).get(view.detector), best_seen)
        unseen = {each.serial: (each, self.as_seen_now(each)) for each in self.sightings}
        fresh, serials = [], self.serials_used
        for reading in best_seen:
            earlier = _same_thing(reading, unseen)
            if earlier is None:
                serial, times_seen, serials = serials, 1, serials + 1
            elif reading.dof == 1:
                # Keep the first reading from a vantage point, or creeping would never leave it.
                fresh.append(earlier._replace(times_seen=earlier.times_seen + 1))
                continue
            else:
                serial, times_seen = earlier.serial, earlier.times_seen + 1
            placed = reading._replace(mount=compose(self.pose, reading.mount))
            fresh.append(Sighting(serial, placed, view.detector, self.drift, times_seen, 0))
        kept, expired = self._aged(list(unseen.values()), view.detector, coverage)
        room = _MOST_SIGHTINGS - len(fresh)
        kept.sort(key=lambda each: not each.is_confirmed)
        after = self._replace(
            sightings=(*fresh, *kept[:room]),
            coverage=tuple((dict(self.coverage) | {view.detector: coverage}).items()),
            serials_used=serials,
        )
        return after, expired + kept[room:]

    def _aged(
        self, unseen: list[tuple[Sighting, Reading]], detector: int, coverage: Coverage
    ) -> tuple[list[Sighting], list[Sighting]]:
        kept, expired = [], []
        for sighting, now in unseen:
            position, yaw = (new - old for new, old in zip(self.drift, sighting.drift, strict=True))
            if position > _MOST_POSITION_VARIANCE or yaw > _MOST_YAW_VARIANCE:
                expired.append(sighting)
                continue
            one_off = not sighting.is_confirmed
            due = (
                one_off
                or isinstance(now, WallReading)
                or (now.dof == 2 and coverage.holds(coverage.mount, *now.locate(ORIGIN)))
            )
            missed = sighting.times_missed + (due and sighting.detector == detector)
            if missed <= (_PATIENCE_WITH_ONE_OFF if one_off else _PATIENCE):
                kept.append(sighting._replace(times_missed=missed))
        return kept, expired


def _same_thing(reading: Reading, unseen: dict[int, tuple[Sighting, Reading]]) -> Sighting | None:
    """Take out of `unseen` the sighting that this reading repeats, if any."""
    best, least = None, math.inf
    for serial, (_, earlier) in unseen.items():
        if (type(earlier), earlier.id, earlier.dof) != (type(reading), reading.id, reading.dof):
            continue
        if reading.dof == 1:
            apart = math.dist(reading.mount[:2], earlier.mount[:2]) / _NEW_VANTAGE
        else:
            apart = reading.separation(earlier) / _SAME_THING_GATE
        if apart < min(least, 1.0):
            best, least = serial, apart
    return None if best is None else unseen.pop(best)[0]


def _widened(coverage: Coverage | None, readings: Sequence[Reading]) -> Coverage:
    _, reach, right, left = coverage or (ORIGIN, 0.0, math.pi, -math.pi)
    for reading in readings:
        if isinstance(reading, WallReading):
            continue
        if reading.range is not None and reading.bearing is not None:
            reach = max(reach, reading.range)
            right, left = min(right, reading.bearing), max(left, reading.bearing)
    return Coverage(readings[0].mount, reach, right, left)
