"""A two-wheeled robot whose wheels slip, and the odometry that it works out from them.

Places are complex numbers and motion is integrated in small steps. None of the filter's
models is used here, or a fault in one would cancel itself in every test.
"""

from __future__ import annotations

import cmath
import math
import random

from ekf_localization.core.geometry import Pose
from ekf_localization.sim.scenario import OdometrySpec, RobotSpec


class Body:
    def __init__(self, pose: Pose) -> None:
        self.place, self.heading = complex(pose.x, pose.y), pose.yaw

    @property
    def pose(self) -> Pose:
        return Pose(self.place.real, self.place.imag, math.remainder(self.heading, math.tau))

    def move(self, travel: complex, turn: float) -> None:
        self.place += travel * cmath.rect(1.0, self.heading + turn / 2)
        self.heading += turn


class Robot:
    def __init__(
        self, spec: RobotSpec, errors: OdometrySpec, start: Pose, chance: random.Random
    ) -> None:
        self._spec, self._errors, self._chance = spec, errors, chance
        self.truth = Body(start)
        self.odometry = Body(Pose())
        self.speed = self.turn_rate = 0.0
        # What the encoders have counted, in metres.
        self.left = self.right = 0.0

    def drive(self, speed: float, turn_rate: float, seconds: float) -> None:
        """Try for this speed and turn rate, for a time short enough to go nearly straight."""
        spec = self._spec
        self.spin_wheels(_clip(speed, spec.speed), _clip(turn_rate, spec.turn_rate), seconds)
        self._move_body(self.speed * seconds, self.turn_rate * seconds)

    def spin_wheels(self, speed: float, turn_rate: float, seconds: float) -> None:
        """Turn the wheels, and so the odometry, without moving the body."""
        spec, errors, gauss = self._spec, self._errors, self._chance.gauss
        self.speed += _clip(speed - self.speed, spec.acceleration * seconds)
        self.turn_rate += _clip(turn_rate - self.turn_rate, spec.turn_acceleration * seconds)
        distance, turn = self.speed * seconds, self.turn_rate * seconds
        read_distance = distance * (1 + errors.distance_error)
        read_turn = turn * (1 + errors.turn_error) + errors.turn_per_metre * distance
        if errors.jitter:
            sigma = errors.jitter * math.sqrt(abs(distance) + abs(turn) * spec.track / 2)
            read_distance, read_turn = gauss(read_distance, sigma), gauss(read_turn, sigma)
        self.odometry.move(read_distance, read_turn)
        self.left += read_distance - read_turn * spec.track / 2
        self.right += read_distance + read_turn * spec.track / 2

    def _move_body(self, distance: float, turn: float) -> None:
        spec, errors, gauss = self._spec, self._errors, self._chance.gauss
        left, right = distance - turn * spec.track / 2, distance + turn * spec.track / 2
        left += gauss(0, spec.wheel_slip * math.sqrt(abs(left)))
        right += gauss(0, spec.wheel_slip * math.sqrt(abs(right)))
        travel = complex((left + right) / 2, gauss(0, spec.side_slip * math.sqrt(abs(distance))))
        self.truth.move(travel * cmath.rect(1.0, errors.crab_angle), (right - left) / spec.track)


def _clip(value: float, most: float) -> float:
    return max(-most, min(value, most))
