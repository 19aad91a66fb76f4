"""From a drive to its landmarks: a first guess, the smoother, and screening, twice over."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ekf_localization.core.errors import SurveyError
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.sensors.verdict import ACCEPTED
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.offline.survey import anchoring
from ekf_localization.offline.survey.drift import drifting_ids
from ekf_localization.offline.survey.front_end import FrontEnd
from ekf_localization.offline.survey.graph import Graph, Values
from ekf_localization.offline.survey.recorder import Drive
from ekf_localization.offline.survey.screening import MOVES, Screening
from ekf_localization.offline.survey.sighting import Sighting
from ekf_localization.offline.survey.smoother import ITERATIONS, WIDE, WIDTH, Smoother

_MOST_LANDMARKS = 2000  # the cost grows with their cube


class Solution(NamedTuple):
    smoother: Smoother
    values: Values
    left_out: dict[str, str]  # by id, why
    known: dict[int, int]  # from its landmarks to those of the known map


def solve(drive: Drive, settings: Settings, on_progress: Callable[[float], None]) -> Solution:
    known = drive.map
    if len(drive.odometers) < 2:
        raise SurveyError("there is no odometry to join the detections by")
    graph = Graph(drive.odometers, _sightings(drive), settings)
    _refuse_unusable(graph)
    smoother, fixes = Smoother(graph), graph.at_keyframes(drive.fixes)
    screening, guides = Screening(smoother), fixes if smoother.is_in_a_map else {}
    # The first pass is for the calibration, with which the second sees far better what moves.
    terms = graph.term_starts
    for done in (0.4, 0.8):
        drifting = drifting_ids(smoother, terms)
        values = _one_pass(smoother, screening, FrontEnd(smoother, terms, guides), drifting)
        terms = values.terms
        on_progress(done)
    if cleared := drifting - drifting_ids(smoother, terms, values.poses):
        drifting -= cleared
        values = _one_pass(smoother, screening, FrontEnd(smoother, terms, guides), drifting)
    values, pairs = screening.without_unproven(values), {}
    if known.is_empty:
        values = _from_first_pose(smoother.solved(values, ITERATIONS), graph)
    elif len(values.landmarks):
        if not smoother.is_in_a_map:
            values = anchoring.aligned(graph, values, known, fixes)
        pairs = anchoring.known_among(graph, values, known)
        smoother.anchors = anchoring.anchors_for(pairs, known)
        if len(pairs) < 2 and fixes:  # one known tag leaves the map free to turn about it
            smoother.pose_priors = {max(fixes): fixes[max(fixes)]}
        smoother.is_in_a_map = True
        for width in (10 * WIDTH, WIDTH):
            values = smoother.solved(values, ITERATIONS, width)
    return Solution(smoother, values, screening.left_out | dict.fromkeys(drifting, MOVES), pairs)


def _one_pass(
    smoother: Smoother, screening: Screening, front_end: FrontEnd, drifting: set[str]
) -> Values:
    screening.left_out.clear()
    values = front_end.run(drifting)
    if len(values.landmarks) > _MOST_LANDMARKS:
        raise SurveyError(f"found over {_MOST_LANDMARKS} landmarks; survey a part at a time")
    values = smoother.solved(values, ITERATIONS // 2, WIDE)
    for _ in range(2):
        values = smoother.solved(screening.without_doubles(values), ITERATIONS)
        values = screening.without_unproven(screening.without_movers(values))
        smoother.learn_noise(values)
    return values


def _sightings(drive: Drive) -> Iterator[Sighting]:
    """Every point, and what the filter matched of walls and grids.

    From a detector that reads ids, a point without one is clutter.
    """
    reading_ids = {
        view.sensor for view, _ in drive.views if any(each.id is not None for each in view.readings)
    }
    for view, verdicts in drive.views:
        for each in verdicts:
            sighting = Sighting.of(view, each.reading)
            if isinstance(each.reading, PointReading):
                if each.reading.id is not None or view.sensor not in reading_ids:
                    yield sighting
            elif each.outcome == ACCEPTED:
                feature = None if each.feature is None else drive.map.features[each.feature]
                yield sighting._replace(is_mapped=True, feature=feature)


def _refuse_unusable(graph: Graph) -> None:
    points = [each.reading for each in graph.sightings if isinstance(each.reading, PointReading)]
    if not points:
        raise SurveyError("no landmark was detected")
    if all(each.id is None and None in (each.range, each.bearing) for each in points):
        raise SurveyError("ranges or bearings alone need ids, and these have none")


def _from_first_pose(values: Values, graph: Graph) -> Values:
    """Of the body, which does not face quite the way it travels."""
    x, y, yaw = values.poses[0].tolist()
    first = Pose(x, y, yaw - values.terms[graph.layout.crab])
    poses = np.array([between(first, each) for each in values.poses.tolist()])
    landmarks = values.landmarks.copy()
    for each in landmarks:
        each[:2] = between(first, each)[:2]
    return dataclasses.replace(values, poses=poses, landmarks=landmarks)
