"""The node's CPU, latency and memory beside those of a node that does nothing."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2

from benchmarks.harness import print_table
from benchmarks.live.processes import LOCALIZER, started
from benchmarks.live.watcher import Spinner, Watcher
from ekf_localization.messages.encoding import outgoing
from ekf_localization.ros.runtime.message_building import filled, set_time
from ekf_localization.sim.events import DetectionEvent
from ekf_localization.sim.scenario import OdometrySpec, SensorSpec
from ekf_localization.sim.scenario_file import load_scenario, scenario_map_path
from ekf_localization.sim.simulation import SECOND, Simulation

_WARM_UP, _MEASURED, _ROUNDS, _DETECTIONS = 6, 15, 3, 10


def measure_load(spinner: Spinner, scratch: Path) -> None:
    room = {"map_file": scenario_map_path("room")}
    nodes: dict[str, tuple[str, Mapping[str, object]]] = {
        "does nothing": ("benchmarks.live.idle_node", {}),
        "default": (LOCALIZER, room),
        "calibrate: false": (LOCALIZER, room | {"calibrate": False}),
    }
    driver = _Driver(spinner, scratch / "load.log")
    results = np.median(
        [[driver.drive(*each) for each in nodes.values()] for _ in range(_ROUNDS)], axis=0
    )
    rows = []
    for name, result in zip(nodes, results, strict=True):
        (cpu, median, tail, memory), ratios = result, result / results[0]
        times = (
            f"{median * 1e3:.2f} ms ({ratios[1]:.2f}×)",
            f"{tail * 1e3:.2f} ms ({ratios[2]:.2f}×)",
        )
        rows.append((name, f"{cpu:.1%} ({ratios[0]:.2f}×)", *times, f"{memory:.0f} MB"))
    title = f"Odometry at 100 Hz, {_DETECTIONS} detections at 30 Hz; the median of {_ROUNDS} rounds"
    print_table(title, ("Node", "CPU", "Median latency", "99th percentile", "Memory"), rows)


class _Driver:
    def __init__(self, spinner: Spinner, log: Path) -> None:
        self._spinner, self._log, node = spinner, log, spinner.node
        self._watcher = Watcher(node)
        self._odometry = node.create_publisher(Odometry, "odom", 100)
        self._clouds = node.create_publisher(PointCloud2, "landmarks", 100)
        sensor = SensorSpec(
            rate=30, x=0, max_range=20, field_of_view=6.28, false_detections=0, latency=0.03
        )
        scenario = dataclasses.replace(
            load_scenario("room"), odometry=OdometrySpec(rate=100), sensor=sensor
        )
        events = list(Simulation(scenario, start=0).run(_WARM_UP + _MEASURED))
        # Built beforehand, so that sending is all that there is to do.
        self._script = [
            (each.arrival, each.arrival - each.stamp, *self._message(each)) for each in events
        ]

    def drive(self, module: str, parameters: Mapping[str, object]) -> tuple[float, ...]:
        spinner, watcher = self._spinner, self._watcher
        spinner.spin(30, lambda: not self._odometry.get_subscription_count())
        with started(module, parameters, self._log) as process:
            spinner.spin(
                30,
                lambda: (
                    self._odometry.get_subscription_count()
                    and self._clouds.get_subscription_count()
                ),
            )
            began, cpu = time.time_ns(), None
            for arrival, age, publisher, message in self._script:
                spinner.spin((began + arrival - time.time_ns()) / SECOND)
                if cpu is None and arrival >= _WARM_UP * SECOND:
                    cpu = process.cpu_seconds
                    watcher.clear()
                set_time(message.header.stamp, time.time_ns() - age)
                publisher.publish(message)
            if cpu is None or len(watcher.latencies) < 95 * _MEASURED:
                raise SystemExit(f"{module} answered only {len(watcher.latencies)} messages")
            share = (process.cpu_seconds - cpu) / _MEASURED
            return share, *np.percentile(watcher.latencies, (50, 99)), process.megabytes

    def _message(self, event: Any) -> tuple[Any, Any]:
        if isinstance(event, DetectionEvent):
            cloud = outgoing.cloud(0, "base_link", event.detections[:_DETECTIONS])
            return self._clouds, filled(PointCloud2(), cloud)
        fields = outgoing.odometry(
            0, ("odom", "base_link"), event.pose, event.speed, event.turn_rate
        )
        return self._odometry, filled(Odometry(), fields)
