"""What the time slider shows: poses, and what was seen and matched. moments.js reads it."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Indices
from ekf_localization.core.integrity.reporter import DETECTION_OUTCOMES
from ekf_localization.core.sensors.verdict import ACCEPTED, GATHERED
from ekf_localization.files.text_file import printable
from ekf_localization.offline.analysis.feature_names import kind_of, place_of
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.pose_log import STATUSES
from ekf_localization.offline.drawing import figure
from ekf_localization.offline.drawing.ellipses import semi_axes
from ekf_localization.offline.drawing.markup import shortened

CONTROLS = (
    '<div class="slider"><button id="play">Play</button>'
    '<input id="time" type="range" min="0" step="any" value="0" '
    'aria-label="Seconds into the recording"><output id="clock" for="time"></output></div>'
)
_MOST_POSES = 18_000  # five a second for an hour


def shown_rows(outcome: Outcome) -> Indices:
    """Every row of the track or, of a long one, the worst in each short stretch."""
    track = outcome.track
    if len(track.times) <= _MOST_POSES:
        return np.arange(len(track.times))
    stretches = np.arange(len(track.times)) * _MOST_POSES // len(track.times)
    order = np.lexsort((-track.statuses, ~outcome.misled, stretches))
    rows: Indices = order[np.flatnonzero(np.diff(stretches, prepend=-1))]
    return rows


def moments(outcome: Outcome, rows: Indices) -> dict[str, object]:
    track, log = outcome.track.at(rows), outcome.sightings
    ends = np.asarray(log.ends).reshape(-1, 4).round(3)
    names, outcomes, features = np.asarray(log.readings).reshape(-1, 3).T
    sensors, counts, points = np.asarray(log.views).reshape(-1, 3).T
    # A pose that is left out stands on in the one before it.
    last_before_next = np.append(rows[1:], len(outcome.spans))[: len(rows)] - 1
    return {
        "duration": outcome.duration,
        "colours": {ACCEPTED: figure.GREEN, GATHERED: figure.GREY, "rejected": figure.RED},
        "statuses": STATUSES,
        "outcomes": DETECTION_OUTCOMES,
        "words": [printable(each) for each in log.words],
        "features": {str(each): _feature(outcome, each) for each in set(features.tolist()) - {-1}},
        "poses": {
            "time": track.times,
            "until": (outcome.track.times + outcome.spans)[last_before_next],
            "pose": track.poses.T,
            "axes": semi_axes(track.covariances()).reshape(-1, 4).T,
            "status": track.statuses.astype(int),
            "truth": None if outcome.truth is None else outcome.truth[rows, :2].T,
        },
        "views": {
            "time": np.asarray(log.times),
            "sensor": sensors,
            "count": counts,
            "points": points,
        },
        "scanPoints": np.asarray(log.scan_points).reshape(-1, 2).T.round(2),
        "readings": {"ends": ends.T, "name": names, "outcome": outcomes, "feature": features},
    }


def _feature(outcome: Outcome, index: int) -> str:
    feature = outcome.landmark_map.features[index]
    name = "" if feature.id is None else f" {printable(shortened(str(feature.id)))}"
    return "{}{} at ({:.2f}, {:.2f})".format(kind_of(feature), name, *place_of(feature))
