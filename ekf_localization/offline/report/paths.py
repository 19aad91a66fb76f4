"""The paths on the map, seen from above."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.estimate import COASTING, LOST, TRACKING
from ekf_localization.offline.analysis.feature_names import place_of
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.pose_log import PoseLog
from ekf_localization.offline.drawing import figure
from ekf_localization.offline.drawing.ellipses import outlines
from ekf_localization.offline.drawing.figure import Layer, TopView, joined
from ekf_localization.offline.drawing.grid_drawing import grid_picture, known_extent
from ekf_localization.offline.drawing.map_drawing import map_layers, map_points

STATUS_COLOURS = {TRACKING: figure.GREEN, COASTING: figure.SKY, LOST: figure.PURPLE}
_FAINT_ORANGE = "#f0c566"  # a long run's odometry wanders all over the map
_MOST_ELLIPSES = 60
_ELLIPSES_ACROSS = 20
_SURROUNDINGS = 10.0  # metres


def path_view(outcome: Outcome, rows: Indices) -> TopView:
    """With these rows of the track."""
    landmark_map, track = outcome.landmark_map, outcome.track.at(rows)
    features, picture = map_points(landmark_map), None
    if landmark_map.grid is not None:
        features = np.vstack([features, known_extent(landmark_map.grid)])
        picture = grid_picture(landmark_map.grid)
    if not len(rows):
        return TopView(map_layers(landmark_map), features, picture)
    truth = track.poses[:0] if outcome.truth is None else outcome.truth[rows]
    focus = _focus(np.vstack([track.poses, truth])[:, :2], features)
    drift, everywhere = outcome.dead_reckoning[rows, :2], np.ones(len(rows), dtype=bool)
    layers = [Layer("odometry alone", "line", drift, _FAINT_ORANGE, 1, times=track.times)]
    layers.append(_ellipses(track, float(np.ptp(focus, axis=0).max()) / _ELLIPSES_ACROSS))
    for status, colour in STATUS_COLOURS.items():
        layers += _path(status, track, track.poses, track.has_status(status), colour, 2.6)
    if outcome.truth is not None:
        layers += _path("truth", track, truth, everywhere, figure.BLACK, 0.9)
    wrong = outcome.misled[rows]
    places, times = track.poses[wrong, :2], track.times[wrong]
    layers.append(Layer("misled", "dots", places, figure.RED, 6, times=times))
    suspects = [place_of(landmark_map.features[each]) for each in outcome.innovations.suspects()]
    layers.append(Layer("mostly rejected", "dots", np.reshape(suspects, (-1, 2)), figure.RED, 16))
    return TopView([*layers, *map_layers(landmark_map, focus.mean(axis=0))], focus, picture)


def _focus(places: Array, features: Array) -> Array:
    """Where the robot was, with as much of the map as lies near."""
    low, high = np.fmin.reduce(places), np.fmax.reduce(places)
    margin = max(float((high - low).max()) / 2, _SURROUNDINGS)
    is_near = ((features >= low - margin) & (features <= high + margin)).all(axis=1)
    return np.vstack([low, high, features[is_near]])


def _path(
    name: str, track: PoseLog, poses: Array, chosen: Mask, colour: str, width: float
) -> Iterator[Layer]:
    """The steps that end at a chosen pose. Jumps are dotted."""
    jumps = track.jumps_in(poses)
    steps = chosen[1:] & ~jumps
    arrives, leaves = np.r_[False, steps], np.r_[steps, False]
    # Each row twice over: as itself, and as the break that may follow it.
    kept = np.column_stack([arrives | leaves, arrives & ~leaves])
    points = np.stack([poses[:, :2], poses[:, :2] * np.nan], axis=1)[kept]
    times = np.repeat(track.times, kept.sum(axis=1))
    yield Layer(name, "line", points, colour, width, times=times)
    ends = np.stack([poses[:-1, :2], poses[1:, :2]], axis=1)[chosen[1:] & jumps]
    yield Layer(name, "segments", joined(ends), colour, 1, is_dashed=True)


def _ellipses(track: PoseLog, spacing: float) -> Layer:
    """Spread along the path, the largest first. A lost robot's would cover the whole map."""
    rows = np.argsort(-(track.variances(0) + track.variances(1)))
    rows = rows[~track.has_status(LOST)[rows]]
    chosen: list[int] = []
    while len(rows) and len(chosen) < _MOST_ELLIPSES:
        chosen.append(rows[0])
        rows = rows[np.hypot(*(track.poses[rows, :2] - track.poses[rows[0], :2]).T) > spacing]
    few = track.at(np.array(chosen, dtype=np.intp))
    return Layer("95% ellipses", "line", outlines(few.poses, few.covariances()), figure.GREY, 1)
