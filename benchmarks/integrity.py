"""How long the pose misleads on real recordings, beside how much of the time there is one."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks import lidar
from benchmarks.datasets import malaga, mrclam, plaza, woods
from benchmarks.harness import Trace, in_parallel, localize, print_table, run_parts
from benchmarks.run import SECOND, Run

_HEADER = (
    "Run",
    "Length",
    "First pose",
    "Not lost",
    "RMSE while so",
    "Coverage",
    "Misled",
    "Faults named",
)


def landmarks(data: Path) -> None:
    runs = [*mrclam.load_all(data), woods.load(data), plaza.load(data)]
    _print("From the true start", runs, from_truth=True)
    _print("With no start pose", runs, from_truth=False)


def faulty(data: Path) -> None:
    runs = [malaga.load(data), *(woods.misread(data, 300 * each, each) for each in range(4))]
    _print("With a faulty anchor, or misread ids, from the true start", runs, from_truth=True)


def without_ids(data: Path) -> None:
    runs = [each.without_ids() for each in (*mrclam.load_all(data), woods.load(data))]
    _print("Without ids, from the true start", runs, from_truth=True)
    _print("Without ids or a start pose", runs, from_truth=False)


def scans(data: Path) -> None:
    runs = [lidar.intel_run(data, first=0)]
    _print("With a lidar, from the true start", runs, from_truth=True)


def _print(title: str, runs: list[Run], *, from_truth: bool) -> None:
    print_table(title, _HEADER, in_parallel(_row, [(each, from_truth) for each in runs]))


def _row(run: Run, from_truth: bool) -> tuple[str, ...]:
    trace, localizer = localize(run, from_truth=from_truth)
    length = (run.events[-1].stamp - run.events[0].stamp) / SECOND
    named = ", ".join(sorted(localizer.reporter.diagnosed)) or "none"
    if not (usable := trace.lost == 0).any():
        return run.name, f"{length:.0f} s", "never", "0%", "-", "-", "0.0 s", named
    score = Trace(*(each[usable] for each in trace)).score()
    return (
        run.name,
        f"{length:.0f} s",
        f"{trace.seconds[0]:.0f} s",
        f"{np.diff(trace.seconds) @ usable[:-1] / length:.0%}",
        f"{score.estimate.rmse:.3f} m",
        f"{score.coverage:.0%}",
        f"{trace.seconds_misled:.1f} s",
        named,
    )


if __name__ == "__main__":
    run_parts(
        __doc__,
        {"landmarks": landmarks, "faulty": faulty, "without-ids": without_ids, "lidar": scans},
    )
