"""Writes the files of a replay."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from ekf_localization.files.parameter_file import write_parameter_file
from ekf_localization.files.trajectory import EstimateWriter, TumWriter
from ekf_localization.offline.analysis import scoring
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.pose_log import STATUSES, PoseLog
from ekf_localization.offline.analysis.truth import Truth
from ekf_localization.offline.report.page import render_report
from ekf_localization.offline.survey.recorder import Recorder

TRAJECTORY, SMOOTHED = "trajectory.tum", "smoothed.tum"
# These belong to one recording, and would mislead a node that starts from the calibration.
_NOT_CARRIED_OVER = ("map_file", "set_initial_pose", "initial_pose.")


def write_results(
    folder: Path, outcome: Outcome, smoothed: dict[str, Any] | None = None
) -> dict[str, Any]:
    summary = outcome.summary() | ({"smoothed": smoothed} if smoothed else {})
    _write_rows(folder, outcome.track)
    (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
    (folder / "report.html").write_text(render_report(outcome), encoding="utf-8")
    _write_calibration(folder / "calibration.yaml", outcome)
    return summary


def write_smoothed(folder: Path, recorder: Recorder, truth: Truth | None) -> dict[str, Any]:
    """Returns its part of the summary."""
    from ekf_localization.offline.survey.trajectory import smoothed  # Slow to import.

    settings = recorder.calibrated_settings
    rows = [row for drive in recorder.drives for row in smoothed(drive, settings)]
    with (folder / SMOOTHED).open("w", encoding="utf-8") as stream:
        writer = TumWriter(stream)
        for stamp, pose in rows:
            writer.write(stamp, *pose)
    error = None
    if truth and rows:
        stamps, poses = zip(*rows, strict=True)
        errors = scoring.pose_errors(poses, scoring.truth_at(stamps, truth.stamps, truth.poses))
        if len(known := errors[np.isfinite(errors).all(axis=1)]):
            error = scoring.accuracy(known)._asdict()
    return {"poses": len(rows), "error": error}


def _write_rows(folder: Path, track: PoseLog) -> None:
    with (
        (folder / "estimate.csv").open("w", encoding="utf-8") as table,
        (folder / TRAJECTORY).open("w", encoding="utf-8") as trajectory,
    ):
        rows, poses = EstimateWriter(table), TumWriter(trajectory)
        for stamp, pose, spread, status in zip(
            track.stamps, track.poses, track.spreads, track.statuses, strict=True
        ):
            place = pose.tolist()
            rows.write(int(stamp), place, spread.tolist(), STATUSES[int(status)])
            poses.write(int(stamp), *place)


def _write_calibration(path: Path, outcome: Outcome) -> None:
    given = {k: v for k, v in outcome.values.items() if not k.startswith(_NOT_CARRIED_OVER)}
    comments = {each.name: each.sentence for each in outcome.learnt}
    comments[""] = f"What was learnt from {outcome.bag.name}, with the parameters given for it."
    learnt = {each.name: float(each.value) for each in outcome.learnt}
    write_parameter_file(path, given | learnt, comments)
