"""Localizes a recording, with no ROS, and writes what came of it."""

from __future__ import annotations

import os.path
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ekf_localization.core.errors import BagError
from ekf_localization.core.integrity.reporter import Notice
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.settings.parser import parse_settings, table_given
from ekf_localization.files.atomic import output_folder
from ekf_localization.files.bag_reader import BagReader
from ekf_localization.files.map_file import read_map_for
from ekf_localization.messages.encoding.definitions import DEFINITIONS
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.offline.analysis import findings
from ekf_localization.offline.analysis.innovation_log import InnovationLog
from ekf_localization.offline.analysis.notice_log import NoticeLog, warnings_into
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.pose_log import PoseLog, pose_log_of
from ekf_localization.offline.analysis.sighting_log import SightingLog
from ekf_localization.offline.analysis.truth import read_truth
from ekf_localization.offline.drawing.page import NO_PLOTLY, has_plotly
from ekf_localization.offline.playback.inputs import choose_inputs
from ekf_localization.offline.playback.map_topic import preload_map
from ekf_localization.offline.playback.player import Player
from ekf_localization.offline.results import SMOOTHED, TRAJECTORY, write_results, write_smoothed
from ekf_localization.offline.survey.recorder import Recorder


def replay(
    bag: Path,
    map_path: Path | None,
    out: Path,
    *,
    values: Mapping[str, object] | None = None,
    truth: str | None = None,
    smooth: bool = False,
    warnings: Sequence[str] = (),
    on_notice: Callable[[Notice], None] | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Write the results in the folder `out`, all or none, and return summary.json's content.

    With no `map_path`, the map is the parameter `map_file`, or else the grid in the bag.
    With `pose_topics` there need be none.
    With `smooth`, the smoother's trajectory is written too.
    `values` are parameters by name, and `truth` is a topic or a TUM file. `warnings` are the
    caller's own, to stand with the rest. `on_progress` is given the share that is done.
    """
    if truth and Path(truth).resolve() in (Path(out, x).resolve() for x in (TRAJECTORY, SMOOTHED)):
        raise BagError(f"{truth}: the estimate would overwrite this truth; choose another --out")
    notices = NoticeLog(on_notice)
    settings = parse_settings(values or {})
    if map_path is None and settings.map_file:
        map_path = Path(os.path.expanduser(settings.map_file))  # noqa: PTH111 (pathlib may raise)
    landmark_map, map_warnings = (
        read_map_for(settings, map_path) if map_path else (LandmarkMap(), [])
    )
    localizer = (Recorder if smooth else Localizer)(landmark_map, values)
    early: list[str] = []
    with warnings_into(early, localizer.reporter):
        pipeline = Pipeline(localizer)
    with BagReader(bag, DEFINITIONS) as reader, output_folder(out) as folder:
        with warnings_into(early, localizer.reporter):
            map_topic = None if map_path else preload_map(reader, pipeline)
        world = pipeline.frames.world
        reference = read_truth(reader, truth, world) if truth else None
        truth_topic = reference.source if reference and reference.is_topic else None
        inputs = choose_inputs(reader, pipeline, truth_topic, map_topic)
        # Only now, so that a refusal stays one line.
        notices.warn([*warnings, *map_warnings, *early, *reader.warnings])
        notices.warn([*inputs.warnings, *(reference.warnings if reference else ())])
        player = Player(reader, inputs, pipeline)
        track, innovations, sightings = _play(player, pipeline, notices, on_progress)
        no_pose_reason = None if len(track.times) else findings.why_no_pose(pipeline)
        notices.warn(reader.warnings)
        notices.warn([f"no pose came out: {no_pose_reason}"] if no_pose_reason else [])
        notices.warn(findings.suspicions(innovations, localizer.landmark_map))
        true_poses = findings.true_poses(track, reference, notices)
        smoothed = None
        if isinstance(localizer, Recorder):
            smoothed = write_smoothed(folder, localizer, reference)
            notices.warn([] if smoothed["poses"] else ["nothing to smooth: it never tracked"])
        outcome = Outcome(
            bag=Path(bag),
            map_path=Path(map_path or pipeline.grids.topic) if pipeline.grids.has_map else None,
            landmark_map=localizer.landmark_map,
            values=_typed(values or {}),
            inputs=inputs,
            duration=player.duration,
            track=track,
            truth_source=reference.source if reference else None,
            truth=true_poses,
            innovations=innovations,
            counts=localizer.counts,
            learnt=localizer.learnt,
            notices=list(notices.entries.values()),
            no_pose_reason=no_pose_reason,
            sightings=sightings,
            sensors=localizer.health.sensors(),
            landmarks=localizer.health.landmarks(),
        )
        if on_notice and not has_plotly():
            on_notice(Notice("plotly", f"the report has only its text; {NO_PLOTLY}", True))
        return write_results(folder, outcome, smoothed)


def _play(
    player: Player,
    pipeline: Pipeline,
    notices: NoticeLog,
    on_progress: Callable[[float], None] | None,
) -> tuple[PoseLog, InnovationLog, SightingLog]:
    localizer = pipeline.localizer
    innovations = InnovationLog(player.duration, len(localizer.landmark_map.features))
    pipeline.grids.map_listeners.append(lambda new: innovations.change_map(len(new.features)))
    localizer.reporter.notice_listeners.append(lambda each: notices.add(player.time, each))
    localizer.reporter.view_listeners.append(lambda each: innovations.add(player.time, each))
    sightings = SightingLog(player.duration)
    pipeline.grids.map_listeners.append(lambda _: sightings.change_map())
    localizer.reporter.view_listeners.append(
        lambda each: sightings.add(player.time, each, localizer.landmark_map)
    )
    track = pose_log_of(player.play(on_progress))
    innovations.flush()
    return track, innovations, sightings


def _typed(values: Mapping[str, object]) -> dict[str, object]:
    table = table_given(values)
    return {
        name: table[name].parse(value)
        for name, value in values.items()
        if name in table and value is not None
    }
