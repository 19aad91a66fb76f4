"""Steers for one waypoint after another."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from ekf_localization.sim.robot import Body
from ekf_localization.sim.scenario import RobotSpec

_ARRIVED = 0.3  # metres
_STEERING_GAIN = 2.0


class Driver:
    def __init__(self, waypoints: Sequence[tuple[float, float]], spec: RobotSpec) -> None:
        self._waypoints, self._spec = [complex(*each) for each in waypoints], spec
        self._next = 0

    def command(self, body: Body) -> tuple[float, float]:
        """Speed and turn rate."""
        if not self._waypoints:
            return 0.0, 0.0
        distance, direction = cmath.polar(self._waypoints[self._next] - body.place)
        if distance < max(_ARRIVED, self._spec.speed / self._spec.turn_rate / 2):
            self._next = (self._next + 1) % len(self._waypoints)
            if len(self._waypoints) == 1:
                return 0.0, 0.0
        off_course = math.remainder(direction - body.heading, math.tau)
        return self._spec.speed * max(math.cos(off_course), 0.0) ** 3, _STEERING_GAIN * off_course

    def rejoin(self, body: Body) -> None:
        """Make for the nearest waypoint, as after being carried off."""
        if self._waypoints:
            distances = [abs(each - body.place) for each in self._waypoints]
            self._next = distances.index(min(distances))
