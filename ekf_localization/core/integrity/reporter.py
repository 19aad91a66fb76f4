"""Counts of what was used and dropped, and things that the user should be told."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ekf_localization.core.integrity.state import ViewReport

# Every count, in a user's words. The first group counts detections, the second messages.
DETECTION_OUTCOMES = {
    "accepted": "used to correct the pose",
    "skipped": "not needed, as the robot had hardly moved",
    "gathered": "used to search for the pose",
    "outside_gate": "too far from where its landmark should be",
    "unknown_id": "its id is not in the map",
    "no_match": "no id, and no landmark where it points",
    "ambiguous": "could be either of two landmarks, or clutter",
    "unmapped": "a scan that shows only things known not to be in the map",
    "surplus": "more in one message than are worth pairing",
    "excluded": "its sensor or its landmark disagrees, or is set up wrongly",
    "repeated": "the same as the last, though the robot had moved",
    "invalid": "not a finite, positive range and a finite bearing",
    "too_late": "older than the history kept",
    "before_odometry": "older than the first odometry or the pose last set",
    "ahead_of_odometry": "no odometry came for its stamp",
    "unknown_frame": "no transform from its frame to the robot",
    "world_frame": "labelled with a world frame",
}
MESSAGE_FAULTS = {
    "malformed_message": "could not be read",
    "too_many_detections": "more detections than the limit",
    "scan_dropped": "a scan with no sound angles, or no level mount",
    "odometry_invalid": "odometry that is not finite, or absurd",
    "odometry_out_of_order": "odometry whose stamp did not advance",
    "odometry_jump": "odometry that jumped, as after a restart",
    "relocalized": "the pose was lost, and found somewhere else",
    "time_jump": "time went back",
    "initial_pose_refused": "a start pose that could not be used",
    "map_refused": "a grid on the map topic that could not be used",
}


class Notice(NamedTuple):
    key: str  # the same for notices of one kind, so that a log can throttle them
    text: str
    is_warning: bool


class Reporter:
    """Whoever runs the localizer listens here; the core itself writes nowhere."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.notice_listeners: list[Callable[[Notice], None]] = []
        self.view_listeners: list[Callable[[ViewReport], None]] = []
        self.skip_listeners: list[Callable[[ViewReport], None]] = []
        self.diagnoses: dict[str, str] = {}  # the faults that have been named, and still stand
        self.diagnosed: set[str] = set()  # the keys of all that ever were
        self._said: set[str] = set()

    def drop(self, reason: str, text: str, count: int = 1) -> None:
        self.counts[reason] += count
        self.warn(reason, text)

    def warn(self, key: str, text: str) -> None:
        self._tell(Notice(key, text, True))

    def inform(self, key: str, text: str) -> None:
        self._tell(Notice(key, text, False))

    def once(self, key: str, text: str, *, is_warning: bool = False) -> None:
        if key not in self._said:
            self._said.add(key)
            self._tell(Notice(key, text, is_warning))

    def diagnose(self, key: str, text: str) -> None:
        if key not in self.diagnoses:
            self.warn(key, text)
        self.diagnoses[key] = text
        self.diagnosed.add(key)

    def report(self, report: ViewReport) -> None:
        counts = self.counts
        for verdict in report.verdicts:
            counts[verdict.outcome] += 1
        for listener in self.skip_listeners if report.is_skipped else self.view_listeners:
            listener(report)

    def _tell(self, notice: Notice) -> None:
        for listener in self.notice_listeners:
            listener(notice)
