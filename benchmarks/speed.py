"""The core and the replay command, beside a textbook EKF on FilterPy."""

from __future__ import annotations

import dataclasses
import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks import drives
from benchmarks.convert import write_run
from benchmarks.datasets import mrclam, woods
from benchmarks.harness import print_table, run_parts
from benchmarks.run import SECOND, Run, joined
from benchmarks.textbook import textbook_estimates
from ekf_localization.core.arrays import Array
from ekf_localization.core.localizer import Localizer
from ekf_localization.sim.events import DetectionEvent, OdometryEvent
from ekf_localization.sim.simulation import Simulation

_REPEATS = 3
_TURN = 500  # estimates
# A child's peak memory starts from its parent's, so a small process stands in between.
_MEASURE = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"
)


def core(data: Path) -> None:
    seconds: dict[str, Array] = {}
    sets = {
        "Woods": [woods.load(data)],
        "MRCLAM": mrclam.load_all(data),
        "100 Hz of odometry, 30 Hz of views": [_at_high_rates()],
    }
    for name, runs in sets.items():
        rounds = [[_in_turns(_contenders(run)) for run in runs] for _ in range(_REPEATS)]
        seconds[name] = np.median(np.sum(rounds, axis=1), axis=0)
    rows = [
        (name, f"{peer:.2f} s", f"{peer / plain:.2f}×", f"{peer / full:.2f}×")
        for name, (peer, plain, full) in seconds.items()
    ]
    header = "Data", "FilterPy", "calibrate: false", "default"
    print_table(f"How many times faster than FilterPy, median of {_REPEATS}", header, rows)


def replay(data: Path) -> None:
    run = woods.load(data)
    with tempfile.TemporaryDirectory() as scratch:
        once, tenfold = Path(scratch, "once"), Path(scratch, "tenfold")
        write_run(run, once)
        write_run(dataclasses.replace(run, events=joined([run.events] * 10, SECOND // 10)), tenfold)
        _used(_replay(once))  # fills the cache of bytecode
        full, plain = (
            np.median([_beside_the_peer(run, once, *options) for _ in range(_REPEATS)], axis=0)
            for options in ((), ("--set", "calibrate=false"))
        )
        memory = (f"{_used(_replay(each))[1]:.0f} MB" for each in (once, tenfold))
        row = f"{full[0]:.2f} s", f"{full[1]:.2f}×", f"{plain[1]:.2f}×", *memory
    header = (
        "FilterPy's loop",
        "replay",
        "with calibrate: false",
        "Peak memory",
        "Ten times as long",
    )
    print_table(
        "The whole replay command on Lost in the Woods, over FilterPy's time", header, [row]
    )


def _at_high_rates() -> Run:
    """Two minutes in the simulated room."""
    plan = drives.shipped(odometry={"rate": 100.0}, sensor={"rate": 30.0})
    return Run("", plan.map, list(Simulation(plan, 0).run(120)))


def _contenders(run: Run) -> list[Iterator[object]]:
    return [textbook_estimates(run), _ours(run, calibrate=False), _ours(run, calibrate=True)]


def _ours(run: Run, *, calibrate: bool) -> Iterator[object]:
    localizer = Localizer(run.map, {"calibrate": calibrate})
    localizer.set_pose(run.start)
    for event in run.events:
        if isinstance(event, OdometryEvent):
            yield localizer.add_odometry(event.stamp, event.pose)
        elif isinstance(event, DetectionEvent):
            localizer.add_detections(event.stamp, event.detections, mount=event.mount)


def _in_turns(contenders: list[Iterator[object]]) -> Array:
    """CPU seconds for each. They take turns, so that a machine whose speed varies is fair."""
    seconds, more = np.zeros(len(contenders)), True
    while more:
        for place, estimates in enumerate(contenders):
            began = time.process_time()
            more = sum(1 for _ in islice(estimates, _TURN)) == _TURN
            seconds[place] += time.process_time() - began
    return seconds


def _beside_the_peer(run: Run, folder: Path, *options: str) -> tuple[float, float]:
    """The CPU seconds of the peer's loop, and the command's over those.

    The two share one core, so that a machine whose speed varies is fair.
    """
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        command, began, loops = _replay(folder, *options), time.process_time(), 0
        while command.poll() is None:
            deque(textbook_estimates(run), maxlen=0)
            loops += 1
        peer = (time.process_time() - began) / loops
    finally:
        os.sched_setaffinity(0, cores)
    return peer, _used(command)[0] / peer


def _replay(folder: Path, *options: str) -> subprocess.Popen[str]:
    paths = str(folder / "bag"), "--map", str(folder / "map.yaml"), "--out", str(folder / "out")
    command = sys.executable, "-m", "ekf_localization", "replay", *paths, *options
    cached = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder.parent / "cache")}
    return subprocess.Popen(
        (sys.executable, "-c", _MEASURE, *command),
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | cached,
    )


def _used(command: subprocess.Popen[str]) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    output, _ = command.communicate()
    if command.returncode:
        raise SystemExit("the replay failed")
    seconds, megabytes = map(float, output.split())
    return seconds, megabytes


if __name__ == "__main__":
    run_parts(__doc__, {"core": core, "replay": replay})
