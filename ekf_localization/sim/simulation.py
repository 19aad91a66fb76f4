"""Runs a scenario, and gives its events in the order in which they would arrive."""

from __future__ import annotations

import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.detections.batch import Point
from ekf_localization.messages.detections.levelling import level_at
from ekf_localization.sim.crowd import Crowd
from ekf_localization.sim.driver import Driver
from ekf_localization.sim.events import DetectionEvent, Event, OdometryEvent, ScanEvent, WheelEvent
from ekf_localization.sim.landmark_sensor import LandmarkSensor
from ekf_localization.sim.lidar import Lidar, Moment
from ekf_localization.sim.robot import Body, Robot
from ekf_localization.sim.scenario import Scenario, WheelSpin
from ekf_localization.sim.topics import sensor_mount

SECOND = 1_000_000_000
# Not zero, which ROS takes to mean "no stamp".
DEFAULT_START = 100 * SECOND
_COMMAND_TIMEOUT = SECOND // 2
# The sensor's clock is not in step with the odometry's.
_SENSOR_PHASE, _LIDAR_PHASE = 0.37, 0.21


class Simulation:
    """The same scenario and seed give the same events, however `until` is called."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        start: int = DEFAULT_START,
        physics_step: float = 0.01,
    ) -> None:
        self.scenario, self.start, self.now = scenario, start, start
        self._physics_step = physics_step
        self.robot = Robot(
            scenario.robot, scenario.odometry, scenario.start, random.Random(f"robot {seed}")
        )
        self._driver = Driver(scenario.waypoints, scenario.robot)
        self._sensor = LandmarkSensor(scenario, random.Random(f"sensor {seed}"))
        self._spins: list[WheelSpin] = []  # those under way; the last to begin counts
        self._command: tuple[float, float, int] | None = None
        self._last_odometry = start, 0.0, 0.0
        self._agenda: list[tuple[int, int, Callable[[], Event | None]]] = []
        self._order = itertools.count()
        self._repeat(scenario.odometry.rate, 0.0, self._read_odometry)
        if scenario.sensor.rate:
            self._repeat(scenario.sensor.rate, _SENSOR_PHASE, self._look)
        if scenario.encoders.rate:
            self._repeat(scenario.encoders.rate, 0.0, self._read_encoders)
        # The robot's way since the lidar's sweep began, while one lasts.
        self._sweep: list[Moment] = []
        if scenario.lidar.rate:
            self.lidar = Lidar(
                scenario.lidar, scenario.map, _generator(f"lidar {seed}"), scenario.unmapped_walls
            )
            self.crowd = Crowd(scenario.people, scenario.map, _generator(f"people {seed}"))
            self._repeat(scenario.lidar.rate, _LIDAR_PHASE, self._begin_sweep)
        for time in scenario.odometry_restarts:
            self._at(start + round(time * SECOND), self._restart_odometry)
        for time, to in scenario.kidnappings:
            self._at(start + round(time * SECOND), partial(self.carry_to, to))
        for spin in scenario.wheel_spins:
            end = spin.time + spin.duration
            self._at(start + round(spin.time * SECOND), partial(self._spins.append, spin))
            self._at(start + round(end * SECOND), partial(self._spins.remove, spin))

    def until(self, stamp: int) -> Iterator[Event]:
        while self._agenda[0][0] <= stamp:
            time, _, action = heapq.heappop(self._agenda)
            self._run_physics(time)
            event = action()
            if event is not None and not self._is_dropped(event):
                yield event

    def run(self, seconds: float | None = None) -> Iterator[Event]:
        """The events of the whole scenario, or of its first `seconds`."""
        return self.until(self.start + round((seconds or self.scenario.duration) * SECOND))

    def command(self, speed: float, turn_rate: float) -> None:
        """Drive by hand from now on. The robot stops when commands do."""
        self._command = speed, turn_rate, self.now

    def carry_to(self, pose: Pose) -> None:
        """Move the robot without its wheels knowing."""
        self.robot.truth = Body(pose)
        self._driver.rejoin(self.robot.truth)

    def _is_dropped(self, event: Event) -> bool:
        source = {DetectionEvent: "sensor", ScanEvent: "lidar"}.get(type(event), "odometry")
        return self.scenario.is_silent(source, (event.stamp - self.start) / SECOND)

    def _restart_odometry(self) -> None:
        robot, (then, travelled, heading) = self.robot, self._last_odometry
        travelled -= (robot.left + robot.right) / 2
        self._last_odometry = then, travelled, heading - robot.odometry.heading
        robot.odometry, robot.left, robot.right = Body(Pose()), 0.0, 0.0

    def _at(self, time: int, action: Callable[[], Event | None]) -> None:
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def _repeat(self, rate: float, ticks: float, action: Callable[[], Event | None]) -> None:
        def act_and_return() -> Event | None:
            self._repeat(rate, ticks + 1, action)
            return action()

        self._at(self.start + round(ticks * SECOND / rate), act_and_return)

    def _run_physics(self, until: int) -> None:
        seconds = (until - self.now) / SECOND
        steps = math.ceil(seconds / self._physics_step)
        for _ in range(steps):
            if self._spins:
                spin = self._spins[-1]
                self.robot.spin_wheels(spin.speed, spin.turn_rate, seconds / steps)
            else:
                self.robot.drive(*self._wanted_motion(), seconds / steps)
            if self._sweep:
                truth = self.robot.truth
                self._sweep.append(
                    (self._sweep[-1][0] + seconds / steps, truth.place, truth.heading)
                )
        self.now = until

    def _wanted_motion(self) -> tuple[float, float]:
        if self._command is None:
            return self._driver.command(self.robot.truth)
        speed, turn_rate, given = self._command
        return (speed, turn_rate) if self.now - given < _COMMAND_TIMEOUT else (0.0, 0.0)

    def _read_odometry(self) -> OdometryEvent:
        robot, (then, travelled, heading) = self.robot, self._last_odometry
        self._last_odometry = self.now, (robot.left + robot.right) / 2, robot.odometry.heading
        seconds = (self.now - then) / SECOND or 1.0
        speed = (self._last_odometry[1] - travelled) / seconds
        turn_rate = (robot.odometry.heading - heading) / seconds
        return OdometryEvent(
            self.now, self.now, robot.odometry.pose, speed, turn_rate, robot.truth.pose
        )

    def _look(self) -> None:
        spec = self.scenario.sensor
        stamp = self.now + round(spec.stamp_error * SECOND)
        arrival = max(stamp + round(spec.latency * SECOND), self.now)
        seen = self._sensor.look(self.robot.truth, (self.now - self.start) / SECOND)
        # Levelled as its message would be, so that events and messages give the same answers.
        level = level_at(sensor_mount(spec))
        mount = level.mount if spec.kind == "camera" else Pose(spec.x, spec.y, spec.yaw)
        points = tuple(each for each in seen if isinstance(each, Point))
        detections = [level.detection(each) for each in seen]
        event = DetectionEvent(arrival, stamp, detections, mount, spec.z, points)
        self._at(arrival, lambda: event)

    def _read_encoders(self) -> WheelEvent:
        spec, robot = self.scenario.encoders, self.robot
        tick = math.tau / spec.ticks
        left, right = (
            math.floor(metres / spec.wheel_radius / tick) * tick
            for metres in (robot.left, robot.right)
        )
        return WheelEvent(self.now, self.now, left, right, robot.truth.pose)

    def _begin_sweep(self) -> None:
        stamp, truth = self.now, self.robot.truth
        self._sweep = [(0.0, truth.place, truth.heading)]
        self.crowd.walk(1 / self.scenario.lidar.rate, truth.place)
        self._at(stamp + round(self.lidar.sweep_seconds * SECOND), lambda: self._end_sweep(stamp))

    def _end_sweep(self, stamp: int) -> None:
        spec, path, self._sweep = self.scenario.lidar, self._sweep, []
        scan = self.lidar.scan(path, self.crowd.places, self.scenario.people.radius)
        arrival = self.now + round(spec.latency * SECOND)
        stamp += round(spec.stamp_error * SECOND)
        event = ScanEvent(arrival, stamp, scan, Pose(spec.x, spec.y, spec.yaw))
        self._at(arrival, lambda: event)


def _generator(name: str) -> np.random.Generator:
    return np.random.default_rng(list(name.encode()))
