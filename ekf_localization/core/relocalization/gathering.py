"""A small map of what was seen lately, held together by odometry.

Each thing stands in it once, however often it was seen: many readings of one post from one
spot are no more evidence of where the robot is than one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.geometry import ORIGIN, Pose, between, compose
from ekf_localization.core.measurement.detection import View
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.motion.step import Step
from ekf_localization.core.relocalization.coverage import Coverage
from ekf_localization.core.relocalization.sighting import Drift, Sighting, repeats

_MOST_PER_VIEW = 32
_MOST_SIGHTINGS = 64
# Past this much drift a sighting no longer says where it is relative to the robot.
_MOST_POSITION_VARIANCE, _MOST_YAW_VARIANCE = 1.0, 0.16
# The odometry here is not calibrated, whatever its noise settings say of it once it is.
_LEAST_DRIFT = 0.05**2
_PATIENCE = 8  # views
# New things for each view. With more, false points may well fall in one place twice.
_CLUTTERED = 0.5
# Where it has looked before counts only while all that it saw there can be among the features.
_FEW_THINGS, _MOST_VANTAGES, _VANTAGES_IN_REACH = 6, 6, 4
# Steering by points that stay in view leaves at least this share of the heading's drift.
_LEAST_DRIFT_SHARE = 0.1
_MOST_HEADING_SIGMAS = 3.0


class Gathering(NamedTuple):
    pose: Pose = ORIGIN  # the robot, in a frame of the gathering's own
    drift: Drift = Drift()
    sightings: tuple[Sighting, ...] = ()
    coverage: tuple[tuple[int, Coverage], ...] = ()  # by detector
    serials_used: int = 0
    views: int = 0
    trail: tuple[tuple[Pose, Drift], ...] = ()  # places that it has looked from, newest first

    @property
    def sectors(self) -> list[Coverage]:
        """In the robot's frame. Where there is little to see, empty ground tells the most."""
        now = [each for _, each in self.coverage]
        if sum(not self.is_fleeting(each) for each in self.sightings) > _FEW_THINGS:
            return now
        vantages = [(between(self.pose, pose), drift) for pose, drift in self.trail]
        return now + [
            each.seen_from(vantage, *self._blur(vantage, drift))
            for vantage, drift in vantages
            if vantage != ORIGIN
            for each in now
        ]

    def is_fleeting(self, sighting: Sighting) -> bool:
        """Whether it has not yet stood out from the clutter that comes and goes here."""
        return self.serials_used > _CLUTTERED * self.views and not sighting.has_lasted

    def moved(self, steps: Sequence[Step]) -> Gathering:
        pose, (position, yaw) = self.pose, self.drift
        for step in steps:
            (x, y, turned), (ff, _, _, ll, _, aa) = step.displacement, step.noise
            distance, turn = math.hypot(x, y), abs(turned)
            position += max((ff + ll) / 2, _LEAST_DRIFT * distance)
            yaw += max(aa, _LEAST_DRIFT * (distance + 4 * turn))
            pose = compose(pose, step.displacement)
        return self._replace(pose=pose, drift=Drift(position, yaw))

    def as_seen_now(self, sighting: Sighting) -> Reading:
        """The reading as if from a sensor mounted where the real one was, blurred by the drift."""
        mount = between(self.pose, sighting.reading.mount)
        return sighting.reading.blurred(mount, *self._blur(mount, sighting.drift))

    def seen(self, view: View, readings: Sequence[Reading]) -> tuple[Gathering, list[Sighting]]:
        """Take in the view's usable readings. Also gives the sightings that have grown too old."""
        best_seen = sorted(readings, key=lambda reading: reading.vagueness)[:_MOST_PER_VIEW]
        if not best_seen:
            return self, []
        coverage = dict(self.coverage).get(view.detector, Coverage()).widened(best_seen)
        known = [(each, self.as_seen_now(each)) for each in self.sightings]
        repeated = repeats(best_seen, known)
        again = [(best_seen[new], *known[old]) for new, old in repeated.items()]
        steered, fresh, serials = self._steered(again), [], self.serials_used
        for place, reading in enumerate(best_seen):
            if place in repeated:
                fresh.append(steered._renewed(known[repeated[place]][0], reading, view.detector))
            else:
                fresh.append(steered._sighted(serials, reading, view.detector, 1))
                serials += 1
        unseen = [each for place, each in enumerate(known) if place not in repeated.values()]
        kept, expired = self._aged(unseen, view.detector, coverage)
        room = _MOST_SIGHTINGS - len(fresh)
        kept.sort(key=lambda each: not each.is_confirmed)
        sectors = dict(self.coverage) | {view.detector: coverage}
        after = steered._replace(
            sightings=(*fresh, *kept[:room]),
            coverage=tuple(sectors.items()),
            serials_used=serials,
            views=self.views + 1,
        )
        return after._with_trail(self.sightings, coverage.reach), expired + kept[room:]

    def _blur(self, vantage: Pose, then: Drift) -> Drift:
        yaw = max(self.drift.yaw - then.yaw, 0.0)
        # Heading error that built up along the way swings the old vantage point too.
        swing = yaw * (vantage.x**2 + vantage.y**2) / 3
        return Drift(self.drift.position - then.position + swing, yaw)

    def _with_trail(self, before: Sequence[Sighting], reach: float) -> Gathering:
        """Once a steady thing is forgotten, the ground behind is no longer known to be empty."""
        kept = {each.serial for each in self.sightings}
        forgot = any(each.is_steady and each.serial not in kept for each in before)
        trail = () if forgot else self.trail
        if not trail or math.dist(trail[0][0][:2], self.pose[:2]) > reach / _VANTAGES_IN_REACH:
            trail = ((self.pose, self.drift), *trail[: _MOST_VANTAGES - 1])
        return self._replace(trail=trail)

    def _sighted(self, serial: int, reading: Reading, detector: int, times: int) -> Sighting:
        placed = reading._replace(mount=compose(self.pose, reading.mount))
        return Sighting(serial, placed, detector, self.drift, times, 0)

    def _renewed(self, earlier: Sighting, reading: Reading, detector: int) -> Sighting:
        if reading.dof == 1:
            # Keep the first reading from a vantage point, or creeping would never leave it.
            return earlier._replace(times_seen=earlier.times_seen + 1)
        if earlier.is_bare:
            reading = earlier.averaged(self.as_seen_now(earlier), reading)
        return self._sighted(earlier.serial, reading, detector, earlier.times_seen + 1)

    def _steered(self, again: Sequence[tuple[Reading, Sighting, Reading]]) -> Gathering:
        """With the heading held by the steady points that were seen again.

        It is mostly the heading's drift that blurs what has passed out of view. Each view turns
        fully to the last, so the readings' noise cancels from view to view and does not pile up.
        """
        dot = cross = 0.0
        since = self.drift
        for reading, sighting, earlier in again:
            if sighting.is_steady and sighting.is_bare and reading.dof == 2:
                assert isinstance(reading, PointReading) and isinstance(earlier, PointReading)
                (x, y), (u, v) = reading.locate(ORIGIN), earlier.locate(ORIGIN)
                dot, cross = dot + x * u + y * v, cross + x * v - y * u
                since = min(since, sighting.drift)
        if dot <= 0:
            return self
        last = max(each.drift for each in self.sightings)
        by_odometry, by_points = (
            self.drift.yaw - last.yaw,
            (self.drift.position - last.position) / dot,
        )
        if by_points >= by_odometry:
            return self
        # Something that moves by itself cannot turn the robot further than its odometry allows.
        most = _MOST_HEADING_SIGMAS * math.sqrt(max(self.drift.yaw - since.yaw, by_odometry))
        turn = min(max(math.atan2(cross, dot), -most), most)
        yaw = last.yaw + max(by_points, _LEAST_DRIFT_SHARE * by_odometry)
        pose = compose(self.pose, Pose(0.0, 0.0, turn))
        return self._replace(pose=pose, drift=self.drift._replace(yaw=yaw))

    def _aged(
        self, unseen: list[tuple[Sighting, Reading]], detector: int, coverage: Coverage
    ) -> tuple[list[Sighting], list[Sighting]]:
        kept, expired = [], []
        for sighting, now in unseen:
            position, yaw = (new - old for new, old in zip(self.drift, sighting.drift, strict=True))
            if position > _MOST_POSITION_VARIANCE or yaw > _MOST_YAW_VARIANCE:
                expired.append(sighting)
                continue
            unproven = not sighting.is_confirmed or self.is_fleeting(sighting)
            due = (
                unproven
                or isinstance(now, WallReading)
                or (now.dof == 2 and coverage.holds(*now.locate(ORIGIN)))
            )
            missed = sighting.times_missed + (due and sighting.detector == detector)
            if missed <= (sighting.times_seen + 1 if unproven else _PATIENCE):
                kept.append(sighting._replace(times_missed=missed))
        return kept, expired
