"""The simulator node: a scenario's events, published as their time comes."""

from __future__ import annotations

import difflib
import math
import time
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.geometry import compose
from ekf_localization.core.integrity.reporter import Notice
from ekf_localization.core.settings.table import setting, table_of
from ekf_localization.messages.encoding.outgoing import Fields
from ekf_localization.ros.runtime.declarations import given_parameters, read_fixed_settings
from ekf_localization.ros.runtime.endpoints import (
    ANY_PUBLISHER,
    LATCHED,
    NEWEST,
    RELIABLE,
    Endpoints,
)
from ekf_localization.ros.runtime.log import Log
from ekf_localization.ros.runtime.message_building import filled, message_class, set_time
from ekf_localization.ros.runtime.trail import Trail
from ekf_localization.sim.events import OdometryEvent
from ekf_localization.sim.scenario_file import DEFAULT_SCENARIO, load_scenario
from ekf_localization.sim.simulation import DEFAULT_START, SECOND, Simulation
from ekf_localization.sim.topics import Topics

_TICK_SECONDS = 0.005
# However far behind it is, one tick stays short, and its burst of messages small.
_LONGEST_STEP = SECOND // 4
_LONGEST_CATCH_UP = 60 * SECOND
_FAREWELL = Duration(seconds=0.1)


@dataclass(frozen=True)
class SimulatorSettings:
    scenario: str = setting(DEFAULT_SCENARIO, "A shipped scenario's name, or a scenario file.")
    seed: int = setting(0, "The same seed gives the same noise.", limits=(0, 2**53))
    duration: float = setting(
        0.0, "The node exits after this much simulated time. 0: never.", unit="s", limits=(0, 1e9)
    )
    publish_clock: bool = setting(False, "Whether to keep time itself, and publish it on /clock.")
    real_time_factor: float = setting(
        1.0, "Simulated seconds a real one, with `publish_clock`.", limits=(0.01, 1000.0)
    )
    cmd_vel_stamped: bool = setting(False, "Whether `cmd_vel` is a TwistStamped, and not a Twist.")


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("simulator")
        self.is_done = False
        self._log, self._endpoints = Log(self.get_logger()), Endpoints(self)
        self._simulation: Simulation | None = None
        self._reached, self._ticked = DEFAULT_START, time.monotonic()

    def start(self) -> None:
        self._settings = settings = self._read_settings()
        self.scenario = load_scenario(settings.scenario)
        self._topics = Topics(self.scenario)
        endpoints = self._endpoints
        self.outputs = {
            topic: endpoints.publisher(
                message_class(type_name), topic, LATCHED if topic == "/tf_static" else RELIABLE
            )
            for topic, type_name in self._topics.types.items()
        }
        self._truth = Trail(endpoints, "ground_truth_path")
        self._dead_reckoning = Trail(endpoints, "odometry_path")
        if settings.publish_clock:
            self._clock_output = endpoints.publisher(Clock, "/clock", NEWEST)
        kind = TwistStamped if settings.cmd_vel_stamped else Twist
        endpoints.subscribe(kind, "cmd_vel", self._on_command, ANY_PUBLISHER)
        endpoints.every(_TICK_SECONDS, self._tick)
        endpoints.every(1.0, self._publish_paths)
        self._log.info(f"simulating {settings.scenario} with seed {settings.seed}")

    def finish(self) -> None:
        if self.is_done:
            for publisher in self.outputs.values():
                publisher.wait_for_all_acked(_FAREWELL)
        self._endpoints.close()

    def is_heard(self) -> bool:
        """Whether the run may begin."""
        return True

    def _read_settings(self) -> SimulatorSettings:
        settings: SimulatorSettings = read_fixed_settings(self, SimulatorSettings)
        if settings.real_time_factor != 1 and not settings.publish_clock:
            raise SettingsError("real_time_factor needs publish_clock, or time would not agree")
        # A file under /** holds other nodes' parameters too, so only near misses are named.
        for name in given_parameters(self):
            nearest = difflib.get_close_matches(name, table_of(SimulatorSettings), 1, 0.8)
            if nearest and nearest != [name]:
                self._log.warning(f"ignored: {name} is not a parameter; did you mean {nearest[0]}?")
        return settings

    def _now(self) -> int:
        if not self._settings.publish_clock:
            return int(self.get_clock().now().nanoseconds)
        before, self._ticked = self._ticked, time.monotonic()
        step = round((self._ticked - before) * self._settings.real_time_factor * SECOND)
        return self._reached + min(step, _LONGEST_STEP)

    def _tick(self) -> None:
        now, simulation = self._now(), self._simulation
        if self.is_done or (simulation is None and not self.is_heard()):
            return
        if not now:
            text = "use_sim_time is true: waiting for /clock; set publish_clock to make it here"
            self._log.notice(Notice("clock", text, True))
            return
        if simulation is None or not -SECOND <= now - self._reached <= _LONGEST_CATCH_UP:
            simulation = self._begin(DEFAULT_START if self._settings.publish_clock else now)
        self._advance(simulation, min(now, self._reached + _LONGEST_STEP))

    def _begin(self, stamp: int) -> Simulation:
        self._simulation = Simulation(self.scenario, self._settings.seed, stamp)
        self._reached = stamp
        self._send(self._topics.at_start(stamp))
        return self._simulation

    def _advance(self, simulation: Simulation, stamp: int) -> None:
        end = simulation.start + round(self._settings.duration * SECOND)
        if self._settings.duration and stamp >= end:
            stamp, self.is_done = end, True
        self._reached = stamp
        if self._settings.publish_clock:
            clock = Clock()
            set_time(clock.clock, stamp)
            self._clock_output.publish(clock)
        for event in simulation.until(stamp):
            self._send(self._topics.of(event))
            if isinstance(event, OdometryEvent):
                self._truth.add(event.stamp, event.truth)
                self._dead_reckoning.add(event.stamp, compose(self.scenario.start, event.pose))

    def _send(self, messages: list[tuple[str, Fields]]) -> None:
        for topic, fields in messages:
            publisher = self.outputs[topic]
            publisher.publish(filled(publisher.msg_type(), fields))

    def _publish_paths(self) -> None:
        for trail in (self._truth, self._dead_reckoning):
            trail.publish(self._topics.world)

    def _on_command(self, message: Any) -> None:
        twist = message.twist if self._settings.cmd_vel_stamped else message
        speed, turn_rate = twist.linear.x, twist.angular.z
        if not (math.isfinite(speed) and math.isfinite(turn_rate)):
            self._log.notice(Notice("cmd_vel", "dropped a cmd_vel that is not finite", True))
        elif self._simulation is not None:
            self._simulation.command(speed, turn_rate)


create_node = SimulatorNode
