"""The smoothed trajectory of a drive through a known map."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Pose, between, compose, wrap_angle
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.sensors.verdict import ACCEPTED
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.offline.survey.graph import MAPPED, Graph, Values
from ekf_localization.offline.survey.recorder import Drive
from ekf_localization.offline.survey.sighting import Sighting
from ekf_localization.offline.survey.smoother import ITERATIONS, WIDE, Smoother

_CARRIED_VARIANCE = 1e4  # of a step over which the robot may have been put anywhere


def smoothed(drive: Drive, settings: Settings) -> Iterator[tuple[int, Pose]]:
    """At each odometry stamp, from before the filter's first pose until it is lost for good."""
    if len(drive.odometers) < 2:
        return
    graph = Graph(drive.odometers, _sightings(drive), settings)
    fixes = graph.at_keyframes(drive.fixes)
    # Only a pose that a reading has just confirmed shows that the robot was not yet carried off.
    seen = set(graph.keyframe_of[[each.is_confirmed for each in graph.sightings]].tolist())
    if not (fixes := {n: each for n, each in fixes.items() if n in seen} or fixes):
        return
    smoother, cuts = Smoother(graph), _last_before_restarts(drive, graph, list(fixes))
    smoother.motion.variances[cuts] += _CARRIED_VARIANCE
    # These carry what the graph lacks: a start pose, and the tags' orientations.
    smoother.pose_priors = {each: fixes[each] for each in (*cuts, max(fixes))}
    assignment = np.full(len(graph.sightings), MAPPED)
    values = Values(_first_guess(graph, fixes), graph.term_starts, np.zeros((0, 3)), assignment)
    values = smoother.solved(values, ITERATIONS, WIDE)
    for _ in range(2):
        smoother.learn_noise(values)
        values = smoother.solved(values, ITERATIONS)
    yield from (each for each in _at_odometry(graph, values, cuts) if each[0] <= drive.placed_until)


def _sightings(drive: Drive) -> Iterator[Sighting]:
    """What the filter matched, and what it could not but an id does."""
    features = drive.map.features
    for view, verdicts in drive.views:
        for each in verdicts:
            reading, feature, is_confirmed = each.reading, each.feature, each.outcome == ACCEPTED
            if not is_confirmed:
                has_id = isinstance(reading, PointReading) and reading.id is not None
                if not has_id or len(named := drive.map.indices_with_id(str(reading.id))) != 1:
                    continue
                feature = named[0]
            yield Sighting.of(view, reading)._replace(
                is_mapped=True,
                feature=None if feature is None else features[feature],
                is_confirmed=is_confirmed,
            )


def _last_before_restarts(drive: Drive, graph: Graph, fixed: list[int]) -> list[int]:
    """Of these keyframes, those after which the filter began again from another pose."""
    following = np.unique(np.searchsorted(graph.stamps[fixed], drive.restarts)).tolist()
    return [fixed[each - 1] for each in following if 0 < each < len(fixed)]


def _first_guess(graph: Graph, fixes: dict[int, Belief]) -> Array:
    """Back from the next fix, since a jump is taken to come at the start of a gap."""
    fixed = list(fixes)
    nearest = np.minimum(np.searchsorted(fixed, range(len(graph.keyframes))), len(fixed) - 1)
    poses = []
    for keyframe, place in zip(graph.keyframes, nearest.tolist(), strict=True):
        way = between(graph.keyframes[fixed[place]].pose, keyframe.pose)
        poses.append(compose(fixes[fixed[place]].pose, way))
    return np.array(poses)


def _at_odometry(graph: Graph, values: Values, cuts: list[int]) -> Iterator[tuple[int, Pose]]:
    """From both neighbouring keyframes by odometry, each weighing the more the nearer it is."""
    poses, crab = values.poses.tolist(), values.terms.item(graph.layout.crab)
    stamps = [each.stamp for each in graph.odometers]
    # Half-way between the odometry's clock and the nearest sensor's, like the filter's poses.
    errors = (values.terms.item(each.stamp_error) for each in graph.layout.blocks.values())
    half = round(min(errors, key=abs, default=0.0) * 1e9 / 2)
    instants = np.clip(np.array(stamps) - half, stamps[0], stamps[-1])
    steps = np.clip(np.searchsorted(graph.stamps, instants, "right") - 1, 0, len(poses) - 2)
    for stamp, instant, step in zip(stamps, instants.tolist(), steps.tolist(), strict=True):
        now, (first, last) = graph.odometry.at(instant), graph.keyframes[step : step + 2]
        (x, y, yaw), back = (
            compose(poses[n], between(graph.keyframes[n].pose, now.pose)) for n in (step, step + 1)
        )
        share = (now.stamp - first.stamp) / (last.stamp - first.stamp)
        share = round(share) if step in cuts else share
        yaw = wrap_angle(yaw + share * wrap_angle(back.yaw - yaw) - crab)
        yield stamp, Pose(x + share * (back.x - x), y + share * (back.y - y), yaw)
