"""What the benchmarks share: the command line, running the localizer, and printing tables."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.run import Run
from ekf_localization.core.arrays import Array
from ekf_localization.core.localizer import Localizer
from ekf_localization.offline.analysis import scoring
from ekf_localization.sim.feed import feed


class Trace(NamedTuple):
    """A row for each estimate."""

    seconds: Array  # since the run's first event
    poses: Array
    covariances: Array
    truth: Array
    lost: Array

    @property
    def errors(self) -> Array:
        """Of position; NaN where the truth is not known."""
        return np.asarray(np.hypot(*(self.poses - self.truth)[:, :2].T))

    @property
    def seconds_misled(self) -> float:
        """With a pose that is not `lost`, far off, and far outside its covariance."""
        errors = scoring.pose_errors(self.poses, self.truth)
        misleads = scoring.misleading(errors, self.covariances) & (self.lost == 0)
        return float(np.diff(self.seconds) @ misleads[:-1])

    def score(self) -> scoring.Score:
        score = scoring.score(self.poses, self.covariances, self.truth)
        if score is None:
            raise SystemExit("no estimate had a truth to be scored against")
        return score


def localize(
    run: Run, settings: Mapping[str, object] | None = None, *, from_truth: bool = True
) -> tuple[Trace, Localizer]:
    localizer = Localizer(run.map, {**run.settings, **(settings or {})})
    if from_truth:
        localizer.set_pose(run.told or run.start)
    first = run.events[0].stamp
    pairs = [(event, each) for event, each in feed(localizer, run.events) if each is not None]
    trace = Trace(
        np.array([(event.stamp - first) / 1e9 for event, _ in pairs]),
        np.array([each.pose for _, each in pairs]).reshape(-1, 3),
        np.array([each.covariance for _, each in pairs]).reshape(-1, 3, 3),
        np.array([event.truth for event, _ in pairs]).reshape(-1, 3),
        np.array([each.status == "lost" for _, each in pairs]),
    )
    return trace, localizer


def run_parts(description: str | None, parts: Mapping[str, Callable[[Path], None]]) -> None:
    """Run the parts named on the command line, or all of them."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    add_data_option(parser)
    arguments = parser.parse_args()
    for name in arguments.parts:
        if name not in parts:
            parser.error(f"there is no part {name!r}; choose from {', '.join(parts)}")
    for name in arguments.parts or parts:
        try:
            parts[name](arguments.data)
        except FileNotFoundError as error:
            parser.exit(2, f"{name}: {error}; give the data sets' folder with --data\n")


def add_data_option(parser: argparse.ArgumentParser) -> None:
    default = os.environ.get("EKF_DATASETS", "../shared/data")
    parser.add_argument("--data", type=Path, default=Path(default), help="the data sets' folder")


def in_parallel(work: Callable[..., Any], jobs: Iterable[Sequence[Any]]) -> list[Any]:
    """For work that is not timed."""
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, *zip(*jobs, strict=True)))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
