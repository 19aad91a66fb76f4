"""`ekf-localization replay`."""

from __future__ import annotations

import argparse
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ekf_localization.cli.bag_options import add_bag, add_parameter_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_bag(parser)
    maps = "YAML, CSV or a Nav2 grid (default: map_file, or else the bag's map topic)"
    add("--map", type=Path, metavar="MAP.yaml", help=maps)
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add_parameter_options(parser)
    add("--truth", metavar="TOPIC|FILE.tum", help="true poses in the map's frame, to score by")
    add("--smooth", action="store_true", help="also write smoothed.tum, which uses hindsight")


def run(arguments: argparse.Namespace) -> int:
    # Before NumPy loads: starting BLAS's threads costs more than they save on 3×3 matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from ekf_localization.offline.analysis.headlines import headline_lines
    from ekf_localization.offline.playback.parameters import gather_values
    from ekf_localization.offline.replay import replay
    from ekf_localization.offline.terminal import Terminal, say

    values, warnings = gather_values(arguments.params, arguments.set)
    with Terminal("replaying") as terminal:
        summary = replay(
            arguments.bag,
            arguments.map,
            arguments.out,
            values=values,
            truth=arguments.truth,
            smooth=arguments.smooth,
            warnings=warnings,
            on_notice=terminal.tell,
            on_progress=terminal.progress,
        )
    for label, text in (*_lines(summary), ("report", arguments.out / "report.html")):
        say(f"{label + ':':<13}{text}")
    for line in headline_lines(summary) if summary["poses"] else ():
        say(line)
    return 0


def _lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    topics = summary["topics"]
    names = topics["odometry"], *topics["detections"], topics["scan"], topics.get("map")
    yield "topics", ", ".join(filter(None, (*names, *topics.get("poses", ()))))
    yield "counts", ", ".join(f"{n} {name}" for name, n in summary["counts"].items()) or "none"
    if not summary["poses"]:
        yield "poses", "none"
        return
    shares = ", ".join(f"{share:.1%} {name}" for name, share in summary["status"].items() if share)
    yield "poses", f"{summary['poses']}, from {summary['first_pose_after']:.1f} s on; {shares}"
    yield (
        "final pose",
        "x {x:.3f} m, y {y:.3f} m, yaw {yaw:.3f} rad".format(**summary["final_pose"]),
    )
    if score := summary["score"]:
        yield "error", _accuracy(score["estimate"])
        yield "odometry's", _accuracy(score["odometry"])
        nees = f"median NEES {score['median_nees']:.2f}"
        yield "coverage", f"{score['coverage']:.1%} inside the 95% ellipsoid, {nees}"
    if smoothed := summary.get("smoothed"):
        error = smoothed["error"]
        yield "smoothed", _accuracy(error) if error else f"{smoothed['poses']} poses"


def _accuracy(errors: dict[str, float]) -> str:
    place = "RMSE {rmse:.3f} m, median {median:.3f} m, max {max:.3f} m".format(**errors)
    return f"{place}, yaw RMSE {math.degrees(errors['yaw_rmse']):.2f} deg"
