"""The report's opening: how long the robot was tracked, what was wrong, and what to change."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Mask
from ekf_localization.core.estimate import COASTING, LOST, TRACKING
from ekf_localization.core.integrity.reporter import DETECTION_OUTCOMES, MESSAGE_FAULTS
from ekf_localization.offline.analysis.episodes import episodes
from ekf_localization.offline.analysis.outcome import Outcome

# Below this share of the recording, or of the detections, a thing is not worth a reader's time.
_NOTABLE_SHARE = 0.1
_SLOW_START = 5.0  # seconds
_LEAST_COVERAGE = 0.8
_MISPLACED = "If it is one landmark, measure it again; if all, check the mount and the map's unit"
_ONE_CLOCK = "Give the sensor and the odometry one clock; for a slow sensor, raise history_duration"
# People and furniture give these. They are no fault so long as the pose is good.
_CLUTTER = ("no_match", "ambiguous", "unmapped")
_REMEDIES = {
    "unknown_id": "Add them to the map; if the ids are a tracker's, set use_ids to false",
    "outside_gate": _MISPLACED,
    "no_match": "Unless they are clutter, check the map and the mount",
    "ambiguous": "Use ids, or space the landmarks out",
    "unmapped": "Clear the lidar's view, or map the place again",
    "surplus": "Filter the detector's output",
    "excluded": "The warnings say which, and why",
    "repeated": "Restart the sensor's driver",
    "invalid": "Check the detector's output",
    "too_late": _ONE_CLOCK,
    "ahead_of_odometry": _ONE_CLOCK,
    "unknown_frame": "Publish that transform, or set sensor_mount or sensor_frame_id",
    "world_frame": "Set sensor_frame_id to the frame that they were measured in",
}
_WITH_POSES = {"unknown_frame": "The warnings say which frame, and what to set"}


class Finding(NamedTuple):
    text: str
    time: float | None = None  # where to look, in seconds into the recording


def lead(outcome: Outcome) -> str:
    if outcome.no_pose_reason:
        return f"No pose came out: {outcome.no_pose_reason}"
    tracked = float(outcome.spans[outcome.track.has_status(TRACKING) & ~outcome.misled].sum())
    share = f" ({tracked / outcome.duration:.1%})" if outcome.duration else ""
    return f"The robot was tracked for {tracked:,.1f} s of {outcome.duration:,.1f} s{share}."


def findings(outcome: Outcome) -> list[Finding]:
    """Causes come before their effects: the warnings name faults, and the rest is what followed."""
    faults: list[Finding] = []
    drops: list[Finding] = []
    for each in outcome.notices:
        key, text = each.first.key, each.first.text
        is_told_otherwise = (
            key == "relocalized" or text == f"no pose came out: {outcome.no_pose_reason}"
        )
        if each.first.is_warning and not is_told_otherwise:
            again = f" ({each.count:,} times)" if each.count > 1 else ""
            is_drop = key in DETECTION_OUTCOMES or key in MESSAGE_FAULTS
            (drops if is_drop else faults).append(Finding(f"Warning: {text}{again}.", each.time))
    has_poses = bool(len(outcome.track.times))
    effects = list(_of_poses(outcome, has_cause=bool(faults))) if has_poses else []
    unused = _of_detections(outcome, harmless=_CLUTTER if has_poses and not effects else ())
    return [*faults, *effects, *unused, *drops]


def _of_poses(outcome: Outcome, *, has_cause: bool) -> Iterator[Finding]:
    track, seconds = outcome.track, outcome.seconds()
    notable = _NOTABLE_SHARE * outcome.duration
    first = float(track.times[0])
    if first > max(_SLOW_START, notable):
        remedy = "Give a start pose, or start where more of the map is in view."
        yield Finding(f"The first pose took {first:.1f} s. {remedy}", first)
    if (silent := seconds["no_pose"] - first) > notable:
        gaps = np.diff(track.times, append=outcome.duration) - outcome.spans
        text = f"No pose came for {silent:.1f} s, as there was no odometry. Check its driver."
        yield Finding(text, float(track.times[gaps.argmax()]))
    remedy = "Unless it was carried, look for a moved landmark, a wrong mount or slipping wheels."
    remedy = "Start with the warnings above." if has_cause else remedy
    if outcome.misled.any():
        worst = np.hypot(*outcome.errors[outcome.misled, :2].T).max()
        how = f"The pose was wrong by up to {worst:.2f} m, and did not say so,"
        yield _during(outcome, outcome.misled, how, "" if seconds[LOST] else remedy)
    if track.has_status(LOST).any():
        ending = " It was still lost at the end." if track.has_status(LOST)[-1] else ""
        yield _during(outcome, track.has_status(LOST), "The robot was lost", remedy + ending)
    elif count := outcome.counts.get("relocalized"):
        when = next(
            (each.time for each in outcome.notices if each.first.key == "relocalized"), None
        )
        yield Finding(f"The robot was found somewhere else {_times(count)}. {remedy}", when)
    if seconds[COASTING] > notable:
        how = "Nothing matched the map, and the pose followed odometry alone,"
        remedy = "Map more landmarks there, or check that the sensor was running."
        yield _during(outcome, track.has_status(COASTING), how, remedy)
    if outcome.score is not None and outcome.score.coverage < _LEAST_COVERAGE:
        yield Finding(
            f"The covariance is too small: its 95% ellipsoid holds {outcome.score.coverage:.0%} of "
            "the errors. Give the map's landmarks their sigma, and check the truth's own accuracy."
        )


def _during(outcome: Outcome, chosen: Mask, what: str, remedy: str) -> Finding:
    """It points to the longest episode."""
    starts, ends = episodes(outcome.track.times, outcome.spans, chosen).T
    lengths = ends - starts
    parts = f" in {len(lengths):,} spells of up to {lengths.max():.1f} s" * (len(lengths) > 1)
    text = f"{what} for {lengths.sum():,.1f} s{parts}. {remedy}"
    return Finding(text.strip(), float(starts[lengths.argmax()]))


def _of_detections(outcome: Outcome, harmless: tuple[str, ...]) -> Iterator[Finding]:
    total = outcome.detection_total()
    for name, remedy in (_REMEDIES | (_WITH_POSES if outcome.inputs.poses else {})).items():
        if name not in harmless and (count := outcome.counts.get(name, 0)) > _NOTABLE_SHARE * total:
            share = f"{count / total:.0%} of the detections were not used"
            yield Finding(f"{share} ({DETECTION_OUTCOMES[name]}). {remedy}.")


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"
