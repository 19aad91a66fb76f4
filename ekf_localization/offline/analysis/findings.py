"""What can be told to the user only once the whole recording has been seen."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.integrity.reporter import DETECTION_OUTCOMES, MESSAGE_FAULTS
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.messages.tf.frames import explain_no_tf_odometry
from ekf_localization.offline.analysis.feature_names import kind_of, place_of
from ekf_localization.offline.analysis.innovation_log import InnovationLog
from ekf_localization.offline.analysis.notice_log import NoticeLog
from ekf_localization.offline.analysis.pose_log import PoseLog
from ekf_localization.offline.analysis.scoring import truth_at
from ekf_localization.offline.analysis.truth import Truth

_MOST_SUSPICIONS = 3
_NOT_DROPPED = "accepted", "skipped", "gathered"


def true_poses(track: PoseLog, truth: Truth | None, notices: NoticeLog) -> Array | None:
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


def suspicions(innovations: InnovationLog, landmark_map: LandmarkMap) -> Iterator[str]:
    for index in innovations.suspects()[:_MOST_SUSPICIONS]:
        feature, misses = landmark_map.features[index], innovations.misses[index]
        name = (
            f"the {kind_of(feature)}" if feature.id is None else f"{kind_of(feature)} {feature.id}"
        )
        x, y = place_of(feature)
        yield (
            f"{name} at ({x:.2f}, {y:.2f}) was rejected {misses:.0f} times out "
            f"of {misses + innovations.hits[index]:.0f}; check its place in the map"
        )


def why_no_pose(pipeline: Pipeline) -> str:
    if pipeline.wheels and pipeline.wheels.odometry.missing:
        return f"the joint states have {pipeline.wheels.odometry.missing}"
    localizer = pipeline.localizer
    counts = localizer.counts
    if not (
        pipeline.frames.odom or counts.get("odometry_invalid") or counts.get("malformed_message")
    ):
        return explain_no_tf_odometry(localizer.settings)
    causes = {**DETECTION_OUTCOMES, **MESSAGE_FAULTS}
    dropped = [name for name in causes if counts.get(name) and name not in _NOT_DROPPED]
    reason = localizer.waiting_for or "the pose was found only after the last odometry"
    if not dropped:
        return reason
    commonest = max(dropped, key=lambda name: counts[name])
    return f"{reason}; {counts[commonest]} dropped: {causes[commonest]}"
