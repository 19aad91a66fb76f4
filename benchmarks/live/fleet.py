"""Ten namespaced robots in one DDS domain."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

from benchmarks.harness import print_table
from benchmarks.live.processes import LOCALIZER, SIMULATOR, started
from benchmarks.live.watcher import Spinner, Watcher
from ekf_localization.sim.scenario_file import load_scenario, scenario_map_path

_ROBOTS, _SECONDS = 10, 30


def measure_fleet(spinner: Spinner, scratch: Path) -> None:
    """Each robot starts somewhere else on one round, so a pose from another's data is far off."""
    room, map_path, log = load_scenario("room"), scenario_map_path("room"), scratch / "fleet.log"
    watchers = []
    with ExitStack() as stack:
        for robot in range(_ROBOTS):
            name, scenario = f"robot{robot}", scratch / f"robot{robot}.yaml"
            first = robot % len(room.waypoints)
            route = [list(each) for each in room.waypoints[first:] + room.waypoints[:first]]
            scenario.write_text(
                f"map: {map_path}\nstart: {[*route[-1], robot]}\nwaypoints: {route}\n"
            )
            stack.enter_context(started(LOCALIZER, {"map_file": map_path}, log, name))
            stack.enter_context(
                started(SIMULATOR, {"scenario": scenario, "seed": robot}, log, name)
            )
            watchers.append(Watcher(spinner.node, f"/{name}"))
        spinner.spin(120, lambda: all(each.latencies for each in watchers))
        spinner.spin(10)
        for each in watchers:
            each.clear()
        spinner.spin(_SECONDS)
    rates = [len(each.latencies) / _SECONDS for each in watchers]
    worst = max(max(each.errors, default=float("inf")) for each in watchers)
    row = f"{room.odometry.rate:g} Hz", f"{min(rates):.1f} to {max(rates):.1f} Hz", f"{worst:.2f} m"
    title = f"{_ROBOTS} localizers and {_ROBOTS} simulators, {_SECONDS} s"
    print_table(title, ("Odometry", "Poses", "Largest error of any robot"), [row])
