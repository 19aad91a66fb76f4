"""Localizes a recording, with no ROS, and writes what came of it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.errors import BagError
from ekf_localization.core.estimate import Estimate
from ekf_localization.core.journal import DETECTION_OUTCOMES, MESSAGE_FAULTS, Notice
from ekf_localization.core.landmark_map import LandmarkMap
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.settings_parser import detector_names, table_for
from ekf_localization.files.atomic import output_folder
from ekf_localization.files.bag_reader import BagReader
from ekf_localization.files.map_file import read_map
from ekf_localization.files.parameter_file import write_parameter_file
from ekf_localization.files.trajectory import EstimateWriter, TumWriter
from ekf_localization.messages.definitions import DEFINITIONS
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.offline.innovation_log import InnovationLog
from ekf_localization.offline.inputs import choose_inputs
from ekf_localization.offline.notice_log import NoticeLog
from ekf_localization.offline.outcome import Outcome
from ekf_localization.offline.player import Player
from ekf_localization.offline.report.page import render_report
from ekf_localization.offline.scoring import truth_at
from ekf_localization.offline.track import Track, TrackLog
from ekf_localization.offline.truth import Truth, read_truth

_TRAJECTORY = "trajectory.tum"
_MOST_SUSPICIONS = 3
# These belong to one recording, and would mislead a node that starts from the calibration.
_NOT_CARRIED_OVER = ("map_file", "set_initial_pose", "initial_pose.")


def replay(
    bag: Path,
    map_path: Path,
    out: Path,
    *,
    values: Mapping[str, object] | None = None,
    truth: str | None = None,
    warnings: Sequence[str] = (),
    on_notice: Callable[[Notice], None] | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Write the results in the folder `out`, all or none, and return summary.json's content.

    `values` are parameters by name, and `truth` is a topic or a TUM file. `warnings` are the
    caller's own, to stand with the rest. `on_progress` is given the share that is done.
    """
    if truth and Path(truth).resolve() == Path(out, _TRAJECTORY).resolve():
        raise BagError(f"{truth}: the estimate would overwrite this truth; choose another --out")
    notices = NoticeLog(on_notice)
    landmark_map, map_warnings = read_map(map_path)
    localizer = Localizer(landmark_map, values)
    early: list[Notice] = []
    localizer.journal.notice_listeners.append(early.append)
    pipeline = Pipeline(localizer)
    localizer.journal.notice_listeners.remove(early.append)
    with BagReader(bag, DEFINITIONS) as reader, output_folder(out) as folder:
        world = pipeline.frames.world
        reference = read_truth(reader, truth, world) if truth else None
        truth_topic = reference.source if reference and reference.is_topic else None
        inputs = choose_inputs(reader, localizer.settings, world, truth_topic)
        # Only now, so that a refusal stays one line.
        notices.warn([*warnings, *map_warnings, *(each.text for each in early), *reader.warnings])
        notices.warn([*inputs.warnings, *(reference.warnings if reference else ())])
        player = Player(reader, inputs, pipeline)
        innovations = InnovationLog(player.duration, len(landmark_map.landmarks))
        localizer.journal.notice_listeners.append(lambda each: notices.add(player.time, each))
        localizer.journal.review_listeners.append(lambda each: innovations.add(player.time, each))
        track = _write_rows(folder, player.play(on_progress), player)
        innovations.flush()
        no_pose_reason = None if len(track.times) else _why_no_pose(localizer)
        notices.warn(reader.warnings)
        notices.warn([f"no pose came out: {no_pose_reason}"] if no_pose_reason else [])
        notices.warn(_suspicions(innovations, landmark_map))
        true_poses = _true_poses(track, reference, notices)
        outcome = Outcome(
            Path(bag),
            Path(map_path),
            landmark_map,
            _typed(values or {}),
            inputs,
            player.duration,
            track,
            reference.source if reference else None,
            true_poses,
            innovations,
            localizer.counts,
            getattr(localizer, "learnt", []),
            list(notices.entries.values()),
            no_pose_reason,
        )
        return _write_results(folder, outcome)


def _write_rows(folder: Path, estimates: Iterable[Estimate], player: Player) -> Track:
    log = TrackLog()
    with (
        (folder / "estimate.csv").open("w", encoding="utf-8") as table,
        (folder / _TRAJECTORY).open("w", encoding="utf-8") as trajectory,
    ):
        rows, poses = EstimateWriter(table), TumWriter(trajectory)
        for each in estimates:
            rows.write(each.stamp, *each.pose, each.covariance, each.status)
            poses.write(each.stamp, *each.pose)
            log.add(player.time, each)
    return log.finish()


def _write_results(folder: Path, outcome: Outcome) -> dict[str, Any]:
    summary = outcome.summary()
    (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
    (folder / "report.html").write_text(render_report(outcome), encoding="utf-8")
    given = {k: v for k, v in outcome.values.items() if not k.startswith(_NOT_CARRIED_OVER)}
    comments = {each.name: each.sentence for each in outcome.learnt}
    comments[""] = f"What was learnt from {outcome.bag.name}, with the parameters given for it."
    learnt = {each.name: float(each.value) for each in outcome.learnt}
    write_parameter_file(folder / "calibration.yaml", given | learnt, comments)
    return summary


def _typed(values: Mapping[str, object]) -> dict[str, object]:
    table = table_for(detector_names(values))
    return {
        name: table[name].parse(value)
        for name, value in values.items()
        if name in table and value is not None
    }


def _true_poses(track: Track, truth: Truth | None, notices: NoticeLog) -> Array | None:
    if truth is None or not len(track.stamps):
        return None
    poses = truth_at(track.stamps, truth.stamps, truth.poses)
    if np.isfinite(poses).any():
        return poses
    theirs, ours = (
        f"{each.min() / 1e9:.1f} to {each.max() / 1e9:.1f} s"
        for each in (np.asarray(truth.stamps), track.stamps)
    )
    text = f"no score: {truth.source} ({theirs}) has no pose near an estimate's stamp ({ours})"
    notices.warn([text])
    return None


def _suspicions(innovations: InnovationLog, landmark_map: LandmarkMap) -> Iterator[str]:
    for index in innovations.suspects()[:_MOST_SUSPICIONS]:
        landmark, misses = landmark_map.landmarks[index], innovations.misses[index]
        name = "the landmark" if landmark.id is None else f"landmark {landmark.id}"
        yield (
            f"{name} at ({landmark.x:.2f}, {landmark.y:.2f}) was rejected {misses:.0f} times out "
            f"of {misses + innovations.hits[index]:.0f}; check its place in the map"
        )


def _why_no_pose(localizer: Localizer) -> str:
    counts = localizer.counts
    causes = {**DETECTION_OUTCOMES, **MESSAGE_FAULTS}
    dropped = [name for name in causes if counts.get(name) and name not in ("accepted", "gathered")]
    reason = localizer.waiting_for or "the pose was found only after the last odometry"
    if not dropped:
        return reason
    commonest = max(dropped, key=lambda name: counts[name])
    return f"{reason}; {counts[commonest]} dropped: {causes[commonest]}"
