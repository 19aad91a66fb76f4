"""The core and the replay command, beside a textbook EKF on FilterPy."""

from __future__ import annotations

import dataclasses
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.convert import write_run
from benchmarks.datasets import mrclam, woods
from benchmarks.harness import print_table, run_parts
from benchmarks.run import SECOND, Run, joined
from benchmarks.textbook import textbook_trace
from ekf_localization.core.localizer import Localizer
from ekf_localization.sim.events import DetectionEvent, OdometryEvent

_REPEATS = 3


def core(data: Path) -> None:
    rows = []
    for name, runs in (("Woods", [woods.load(data)]), ("MRCLAM", mrclam.load_all(data))):
        contenders = textbook_trace, partial(_ours, calibrate=False), partial(_ours, calibrate=True)
        rounds = [
            [sum(_cpu(partial(each, run)) for run in runs) for each in contenders]
            for _ in range(_REPEATS)
        ]
        peer, plain, full = np.min(rounds, axis=0)
        rows.append((name, f"{peer:.2f} s", f"{peer / plain:.2f}×", f"{peer / full:.2f}×"))
    header = "Data", "FilterPy", "calibrate: false", "default"
    print_table(f"How many times faster than FilterPy, best of {_REPEATS}", header, rows)


def replay(data: Path) -> None:
    run = woods.load(data)
    with tempfile.TemporaryDirectory() as scratch:
        once, tenfold = Path(scratch, "once"), Path(scratch, "tenfold")
        write_run(run, once)
        write_run(dataclasses.replace(run, events=joined([run.events] * 10, SECOND // 10)), tenfold)
        rounds = [
            (
                _cpu(partial(textbook_trace, run)),
                _replay(once)[0],
                _replay(once, "--set", "calibrate=false")[0],
            )
            for _ in range(_REPEATS)
        ]
        peer, full, plain = np.min(rounds, axis=0)
        memory = (f"{_replay(each)[1]:.0f} MB" for each in (once, tenfold))
        row = f"{peer:.2f} s", f"{full / peer:.2f}×", f"{plain / peer:.2f}×", *memory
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


def _ours(run: Run, *, calibrate: bool) -> object:
    localizer = Localizer(run.map, {"calibrate": calibrate})
    localizer.set_pose(run.start)
    estimates = []
    for event in run.events:
        if isinstance(event, OdometryEvent):
            estimates.append(localizer.add_odometry(event.stamp, event.pose))
        elif isinstance(event, DetectionEvent):
            localizer.add_detections(event.stamp, event.detections, mount=event.mount)
    return estimates


def _cpu(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _replay(folder: Path, *options: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    paths = str(folder / "bag"), "--map", str(folder / "map.yaml"), "--out", str(folder / "out")
    # A child's peak memory starts from its parent's, so a small process stands in between.
    measure = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"
    )
    command = (
        sys.executable,
        "-c",
        measure,
        sys.executable,
        "-m",
        "ekf_localization",
        "replay",
        *paths,
        *options,
    )
    seconds, megabytes = subprocess.run(
        command, check=True, capture_output=True, text=True
    ).stdout.split()
    return float(seconds), float(megabytes)


if __name__ == "__main__":
    run_parts(__doc__, {"core": core, "replay": replay})
