"""Surveys a recording, and writes the map and its report."""

from __future__ import annotations

import itertools
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ekf_localization.core.errors import SurveyError
from ekf_localization.core.integrity.reporter import DETECTION_OUTCOMES, MESSAGE_FAULTS, Notice
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors.verdict import GATHERED, UNKNOWN_ID
from ekf_localization.core.settings.parser import parse_settings
from ekf_localization.files.atomic import output_folder
from ekf_localization.files.bag_reader import BagReader
from ekf_localization.files.map_file import read_map_for, write_map
from ekf_localization.messages.encoding.definitions import DEFINITIONS
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.offline.analysis.notice_log import NoticeLog, warnings_into
from ekf_localization.offline.playback.inputs import choose_inputs
from ekf_localization.offline.playback.player import Player
from ekf_localization.offline.survey.recorder import Recorder
from ekf_localization.offline.survey.report import render_report
from ekf_localization.offline.survey.result import Survey, survey_of
from ekf_localization.offline.survey.surveyor import solve

_READING = 0.3  # its share of the progress bar
# The counts that may explain a drive with nothing to survey.
_UNREAD = ["invalid", "unknown_frame", "world_frame", "too_late", "ahead_of_odometry"]
_UNREAD += ["before_odometry", "malformed_message", "odometry_invalid"]


def survey(
    bag: Path,
    known_path: Path | None,
    out: Path,
    *,
    values: Mapping[str, object],
    warnings: Sequence[str],
    on_notice: Callable[[Notice], None],
    on_progress: Callable[[float], None],
) -> tuple[Survey, list[tuple[str, Path]]]:
    """Writes all its files or none, and returns them, each with what it is."""
    settings, early = parse_settings(values), list(warnings)
    if settings.pose_topics:
        early.append("a survey does not use pose_topics, so its map is not in their frame")
    known, notes = read_map_for(settings, known_path) if known_path else (LandmarkMap(), [])
    recorder, notices = Recorder(known, values), NoticeLog(on_notice)
    with warnings_into(early, recorder.reporter):
        pipeline = Pipeline(recorder)
    with BagReader(bag, DEFINITIONS) as reader, output_folder(out.parent) as folder:
        inputs = choose_inputs(reader, pipeline, None, with_poses=False)
        notices.warn([*early, *notes, *reader.warnings, *inputs.warnings])
        player = Player(reader, inputs, pipeline)
        recorder.reporter.notice_listeners.append(lambda each: notices.add(player.time, each))
        for _ in player.play(lambda share: on_progress(_READING * share)):
            pass
        notices.warn(reader.warnings)
        if len(recorder.drives) > 1:
            notices.warn(["time jumps in this recording, so only its longest stretch is surveyed"])
        found = _solved(
            reader, recorder, values, lambda x: on_progress(_READING + (1 - _READING) * x)
        )
        write_map(folder / out.name, found.map)
        kept = _back_up(folder, out.parent)
        report = f"{out.stem}_survey.html"
        told = [each.first.text for each in notices.entries.values() if each.first.is_warning]
        (folder / report).write_text(render_report(found, out.name, told), encoding="utf-8")
    return found, [("map", out), ("report", out.with_name(report)), *(("old map", x) for x in kept)]


def _solved(
    reader: BagReader,
    recorder: Recorder,
    values: Mapping[str, object],
    on_progress: Callable[[float], None],
) -> Survey:
    drive, refusal = recorder.longest_drive, f"{reader.path}: gives no map"
    try:
        found = survey_of(solve(drive, recorder.calibrated_settings, on_progress), drive.map)
    except SurveyError as error:
        raise SurveyError(f"{refusal}: {_cause(reader, values) or error}") from None
    if found.is_suspect and (cause := _cause(reader, values)):
        raise SurveyError(f"{refusal}: {cause}")
    return found


def _cause(reader: BagReader, values: Mapping[str, object]) -> str | None:
    """What a localizer with no map finds wrong: a sensor's set-up, or that it can use nothing.

    It is asked only about a survey that looks wrong, since things that move can mislead it.
    """
    localizer = Localizer(LandmarkMap(), values)
    pipeline = Pipeline(localizer)
    list(
        Player(reader, choose_inputs(reader, pipeline, None, with_poses=False), pipeline).play(None)
    )
    reason = localizer.waiting_for
    if reason and any(each.startswith(reason) for each in localizer.reporter.diagnoses.values()):
        return reason
    counts = localizer.reporter.counts
    count, name = max((counts[each], each) for each in _UNREAD)
    if count <= sum(counts[each] for each in (GATHERED, UNKNOWN_ID)):
        return None
    return f"{count} dropped: {(DETECTION_OUTCOMES | MESSAGE_FAULTS)[name]}"


def _back_up(staged: Path, folder: Path) -> list[Path]:
    """Stages a copy, NAME.N.bak, of each file that the new ones would change."""
    changed = [
        old
        for new in sorted(staged.iterdir())
        if (old := folder / new.name).is_file() and old.read_bytes() != new.read_bytes()
    ]
    numbered = (
        [each.with_name(f"{each.name}.{n}.bak") for each in changed] for n in itertools.count(1)
    )
    copies = next(names for names in numbered if not any(each.exists() for each in names))
    for old, copy in zip(changed, copies, strict=True):
        shutil.copy2(old, staged / copy.name)
    return copies
