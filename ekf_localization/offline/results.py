"""Writes the files of a replay."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ekf_localization.core.estimate import Estimate
from ekf_localization.files.parameter_file import write_parameter_file
from ekf_localization.files.trajectory import EstimateWriter, TumWriter
from ekf_localization.offline.outcome import Outcome
from ekf_localization.offline.player import Player
from ekf_localization.offline.report.page import render_report
from ekf_localization.offline.track import Track, TrackLog

TRAJECTORY = "trajectory.tum"
# These belong to one recording, and would mislead a node that starts from the calibration.
_NOT_CARRIED_OVER = ("map_file", "set_initial_pose", "initial_pose.")


def write_rows(folder: Path, estimates: Iterable[Estimate], player: Player) -> Track:
    log = TrackLog()
    with (
        (folder / "estimate.csv").open("w", encoding="utf-8") as table,
        (folder / TRAJECTORY).open("w", encoding="utf-8") as trajectory,
    ):
        rows, poses = EstimateWriter(table), TumWriter(trajectory)
        for each in estimates:
            rows.write(each.stamp, *each.pose, each.covariance, each.status)
            poses.write(each.stamp, *each.pose)
            log.add(player.time, each)
    return log.finish()


def write_results(folder: Path, outcome: Outcome) -> dict[str, Any]:
    summary = outcome.summary()
    (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
    (folder / "report.html").write_text(render_report(outcome), encoding="utf-8")
    given = {k: v for k, v in outcome.values.items() if not k.startswith(_NOT_CARRIED_OVER)}
    comments = {each.name: each.sentence for each in outcome.learnt}
    comments[""] = f"What was learnt from {outcome.bag.name}, with the parameters given for it."
    learnt = {each.name: float(each.value) for each in outcome.learnt}
    write_parameter_file(folder / "calibration.yaml", given | learnt, comments)
    return summary
