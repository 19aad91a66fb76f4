"""The node's CPU, latency and memory beside those of a node that does nothing."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, PointCloud2

from benchmarks.grid_speed import building
from benchmarks.harness import print_table
from benchmarks.live.processes import LOCALIZER, started
from benchmarks.live.watcher import Spinner, Watcher
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.files.grid_writer import write_grid
from ekf_localization.messages.encoding import outgoing
from ekf_localization.ros.runtime.message_building import filled, set_time
from ekf_localization.sim.events import DetectionEvent, ScanEvent
from ekf_localization.sim.scenario import LidarSpec, OdometrySpec, Scenario, SensorSpec
from ekf_localization.sim.scenario_file import load_scenario, scenario_map_path
from ekf_localization.sim.simulation import SECOND, Simulation

_ROUNDS, _DETECTIONS, _BEAMS = 3, 10, 360
# In seconds. The set-up is tested over the first 10 m, which end within the first of two spells.
_WARM_UP, _SPELL = 6, 15
_ODOMETRY = OdometrySpec(rate=100)
_Parameters = Mapping[str, object]


def measure_load(spinner: Spinner, scratch: Path) -> None:
    watcher, log = Watcher(spinner.node), scratch / "load.log"
    room = {"map_file": scenario_map_path("room")}
    _compare(
        f"{_DETECTIONS} detections at 30 Hz",
        _Driver(spinner, watcher, _among_landmarks(), log),
        {"default": room, "calibrate: false": room | {"calibrate": False}},
    )
    grid, grid_file = building(400), scratch / "building.yaml"
    write_grid(grid_file, grid)
    _compare(
        f"{_BEAMS} beams at 10 Hz in a grid",
        _Driver(spinner, watcher, _with_a_lidar(LandmarkMap(grid=grid)), log),
        {"default": {"map_file": grid_file}},
    )


def _among_landmarks() -> Scenario:
    sensor = SensorSpec(
        rate=30, x=0, max_range=20, field_of_view=6.28, false_detections=0, latency=0.03
    )
    return dataclasses.replace(load_scenario("room"), odometry=_ODOMETRY, sensor=sensor)


def _with_a_lidar(grid_map: LandmarkMap) -> Scenario:
    return Scenario(
        grid_map,
        waypoints=((8.0, 2.0), (8.0, 8.0)),
        start=Pose(2.0, 2.0),
        odometry=_ODOMETRY,
        sensor=SensorSpec(rate=0),
        lidar=LidarSpec(rate=10, x=0, beams=_BEAMS),
    )


def _compare(load: str, driver: _Driver, localizers: Mapping[str, _Parameters]) -> None:
    nodes: dict[str, tuple[str, _Parameters]] = {"does nothing": ("benchmarks.live.idle_node", {})}
    nodes |= {name: (LOCALIZER, parameters) for name, parameters in localizers.items()}
    with closing(driver):
        rounds = [[driver.drive(*each) for each in nodes.values()] for _ in range(_ROUNDS)]
    results, rows = np.median(rounds, axis=0), []
    for name, result in zip(nodes, results, strict=True):
        pairs = list(zip(result, result / results[0], strict=True))
        shares = (f"{share:.1%} ({ratio:.2f}×)" for share, ratio in pairs[:2])
        times = (f"{seconds * 1e3:.2f} ms ({ratio:.2f}×)" for seconds, ratio in pairs[2:4])
        rows.append((name, *shares, *times, f"{result[4]:.0f} MB"))
    title = f"Odometry at 100 Hz, {load}; the median of {_ROUNDS} rounds"
    header = "Node", "CPU at first", "CPU later", "Median latency", "99th percentile", "Memory"
    print_table(title, header, rows)


class _Driver:
    def __init__(self, spinner: Spinner, watcher: Watcher, scenario: Scenario, log: Path) -> None:
        self._spinner, self._watcher, self._log, node = spinner, watcher, log, spinner.node
        self._odometry = node.create_publisher(Odometry, "odom", 100)
        kind, topic = (LaserScan, "scan") if scenario.lidar.rate else (PointCloud2, "landmarks")
        self._sensor = node.create_publisher(kind, topic, 100)
        events = list(Simulation(scenario, start=0).run(_WARM_UP + 2 * _SPELL))
        # Built beforehand, so that sending is all that there is to do.
        self._script = [
            (each.arrival, each.arrival - each.stamp, *self._message(each)) for each in events
        ]

    def drive(self, module: str, parameters: _Parameters) -> tuple[float, ...]:
        spinner, watcher = self._spinner, self._watcher
        spinner.spin(30, lambda: not self._odometry.get_subscription_count())
        with started(module, parameters, self._log) as process:
            spinner.spin(
                30,
                lambda: (
                    self._odometry.get_subscription_count()
                    and self._sensor.get_subscription_count()
                ),
            )
            began = time.time_ns()
            marks: list[float] = []  # the CPU time used as each spell begins
            for arrival, age, publisher, message in self._script:
                spinner.spin((began + arrival - time.time_ns()) / SECOND)
                if not marks:
                    watcher.clear()
                if len(marks) < 2 and arrival >= (_WARM_UP + len(marks) * _SPELL) * SECOND:
                    marks.append(process.cpu_seconds)
                set_time(message.header.stamp, time.time_ns() - age)
                publisher.publish(message)
            if len(watcher.latencies) < 95 * 2 * _SPELL:
                raise SystemExit(f"{module} answered only {len(watcher.latencies)} messages")
            shares = np.diff([*marks, process.cpu_seconds]) / _SPELL
            return *shares, *np.percentile(watcher.latencies, (50, 99)), process.megabytes

    def close(self) -> None:
        for publisher in self._odometry, self._sensor:
            self._spinner.node.destroy_publisher(publisher)

    def _message(self, event: Any) -> tuple[Any, Any]:
        if isinstance(event, DetectionEvent):
            cloud = outgoing.cloud(0, "base_link", event.detections[:_DETECTIONS])
            return self._sensor, filled(PointCloud2(), cloud)
        if isinstance(event, ScanEvent):
            scan = outgoing.laser_scan(0, "base_link", event.scan)
            return self._sensor, filled(LaserScan(), scan)
        fields = outgoing.odometry(
            0, ("odom", "base_link"), event.pose, event.speed, event.turn_rate
        )
        return self._odometry, filled(Odometry(), fields)
