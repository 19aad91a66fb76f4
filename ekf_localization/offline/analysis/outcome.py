"""All that is known at the end of a replay, and summary.json's part of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.estimate import LOST, TRACKING
from ekf_localization.core.integrity.health_report import Standing
from ekf_localization.core.integrity.reporter import DETECTION_OUTCOMES
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.offline.analysis import scoring
from ekf_localization.offline.analysis.innovation_log import InnovationLog
from ekf_localization.offline.analysis.notice_log import Entry
from ekf_localization.offline.analysis.pose_log import STATUSES, PoseLog
from ekf_localization.offline.analysis.sighting_log import SightingLog
from ekf_localization.offline.playback.inputs import Inputs

SUMMARY_VERSION = 1


@dataclass(frozen=True)
class Outcome:
    bag: Path
    map_path: Path | None
    landmark_map: LandmarkMap
    values: Mapping[str, object]
    inputs: Inputs
    duration: float
    track: PoseLog
    truth_source: str | None
    truth: Array | None  # a row for each of the track's; None if not one is known
    innovations: InnovationLog
    counts: Mapping[str, int]
    learnt: Sequence[Any]
    notices: Sequence[Entry]
    no_pose_reason: str | None
    sightings: SightingLog = field(default_factory=lambda: SightingLog(0.0))
    # By name and by id, as they stood at the end.
    sensors: Mapping[str, Standing] = field(default_factory=dict)
    landmarks: Mapping[str, Standing] = field(default_factory=dict)

    @cached_property
    def score(self) -> scoring.Score | None:
        track = self.track
        if self.truth is None:
            return None
        return scoring.score(track.poses, track.covariances(), self.truth, track.odometry)

    @cached_property
    def dead_reckoning(self) -> Array:
        """Odometry alone, from the first true pose or else the first estimate."""
        reference = self.track.poses if self.truth is None else self.truth
        return scoring.anchored(self.track.odometry, reference)

    @cached_property
    def errors(self) -> Array:
        """NaN where the truth is not known."""
        poses = self.track.poses
        return poses * np.nan if self.truth is None else scoring.pose_errors(poses, self.truth)

    @cached_property
    def misled(self) -> Mask:
        """The poses that were wrong, and said so by neither status nor covariance."""
        track = self.track
        return scoring.misleading(self.errors, track.covariances()) & ~track.has_status(LOST)

    @cached_property
    def spans(self) -> Array:
        return self.track.spans(self.duration)

    def seconds(self) -> dict[str, float]:
        """The recording's length, by status."""
        spent = {each: float(self.spans[self.track.has_status(each)].sum()) for each in STATUSES}
        return {**spent, "no_pose": max(self.duration - sum(spent.values()), 0.0)}

    def error_while_tracking(self) -> scoring.Accuracy | None:
        """Without the poses that misled: one kidnapping would swamp it, and they have a figure."""
        rows = self.track.has_status(TRACKING) & ~self.misled & np.isfinite(self.errors).all(axis=1)
        return scoring.accuracy(self.errors[rows]) if rows.any() else None

    def detection_total(self) -> int:
        return sum(self.counts.get(name, 0) for name in DETECTION_OUTCOMES)

    def status_shares(self) -> dict[str, float]:
        total = max(len(self.track.times), 1)
        return {status: int(self.track.has_status(status).sum()) / total for status in STATUSES}

    def summary(self) -> dict[str, Any]:
        track = self.track
        last = track.poses[-1].tolist() if len(track.poses) else None
        return {
            "version": SUMMARY_VERSION,
            "duration": self.duration,
            "topics": {
                "odometry": self.inputs.odometry,
                "detections": sorted(
                    {each.name for found in self.inputs.detections.values() for each in found}
                ),
                "scan": self.inputs.scan,
                **({"map": self.inputs.map} if self.inputs.map else {}),
                **({"poses": list(self.inputs.poses)} if self.inputs.poses else {}),
            },
            "poses": len(track.times),
            "no_pose_reason": self.no_pose_reason,
            "first_pose_after": float(track.times[0]) if last else None,
            "final_pose": dict(zip(("x", "y", "yaw"), last, strict=True)) if last else None,
            "status": self.status_shares(),
            "seconds": self.seconds(),
            "counts": {name: count for name, count in sorted(self.counts.items()) if count},
            "score": self._score_summary(),
            "calibration": {
                each.name: {"value": float(each.value), "sigma": float(each.sigma)}
                for each in self.learnt
            },
            "health": {
                "sensors": {name: each._asdict() for name, each in self.sensors.items()},
                "landmarks": {name: each._asdict() for name, each in self.landmarks.items()},
            },
            "warnings": [each.first.text for each in self.notices if each.first.is_warning],
        }

    def _score_summary(self) -> dict[str, Any] | None:
        if self.score is None:
            return None
        tracking = self.error_while_tracking()
        return {
            **self.score.as_dict(),
            "while_tracking": None if tracking is None else tracking._asdict(),
            "seconds_misled": float(self.spans[self.misled].sum()),
        }
