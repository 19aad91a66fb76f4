"""Ten minutes of the live nodes, with each side killed and started again in turn."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks.harness import print_table
from benchmarks.live.processes import LOCALIZER, SIMULATOR, started
from benchmarks.live.watcher import Spinner, Watcher
from ekf_localization.sim.scenario_file import scenario_map_path

_KILLS, _SECONDS_EACH, _DOWN_SECONDS = 10, 60, 3
_RIGHT = 0.2  # metres


def soak(spinner: Spinner, scratch: Path) -> None:
    """A new simulator is a robot back at its start, with its odometry at zero."""
    watcher, rows = Watcher(spinner.node), []
    with (
        started(
            LOCALIZER, {"map_file": scenario_map_path("room")}, scratch / "soak.log"
        ) as localizer,
        started(SIMULATOR, {"scenario": "room"}, scratch / "soak.log") as simulator,
    ):
        spinner.spin(20)
        for kill in range(_KILLS):
            name, victim = ("localizer", localizer) if kill % 2 else ("simulator", simulator)
            victim.kill()
            spinner.spin(_DOWN_SECONDS)
            watcher.clear()
            victim.start()
            left = _SECONDS_EACH - _DOWN_SECONDS
            back = spinner.spin(left, lambda: min(watcher.errors[-1:], default=_RIGHT) < _RIGHT)
            watcher.clear()
            spinner.spin(left - back)
            largest = f"{np.max(watcher.errors):.2f} m" if watcher.errors else "no pose"
            rows.append((name, f"{back:.1f} s", largest, f"{localizer.megabytes:.0f} MB"))
        statuses = localizer.stop(), simulator.stop()
    print_table(
        "Killed in turn",
        ("Killed", "Right again after", "Largest error then", "Localizer's memory"),
        rows,
    )
    print(f"\nExit statuses {statuses}; {localizer.log.read_text().count('Traceback')} tracebacks.")
