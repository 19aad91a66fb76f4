"""The survey's peer: plain landmark SLAM on GTSAM, with our default noise and a Cauchy loss."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from typing import Any

import gtsam
import numpy as np

from benchmarks.run import SECOND, Run
from benchmarks.textbook import motion_variances, range_bearing_variances
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.sim.events import DetectionEvent, OdometryEvent

_SPACING = 0.45 * SECOND  # between keyframes, as in ours
_LEAST_VARIANCE, _WIDTH = 3e-3**2, 3.0
_NOISE = gtsam.noiseModel


def survey_with_gtsam(run: Run, only: Collection[str] | None = None) -> LandmarkMap:
    """iSAM2 gives the first guess for Levenberg-Marquardt. The poses are the sensor's."""
    isam, whole = gtsam.ISAM2(), gtsam.NonlinearFactorGraph()
    keys: dict[str, int] = {}
    pose = None
    for n, (step, variances, view) in enumerate(_keyframes(run)):
        graph, guesses, mount = (
            gtsam.NonlinearFactorGraph(),
            gtsam.Values(),
            gtsam.Pose2(*view.mount),
        )
        if pose is None:
            pose = gtsam.Pose2(*step).compose(mount)
            graph.add(gtsam.PriorFactorPose2(n, pose, _NOISE.Isotropic.Sigma(3, 1e-4)))
        else:
            moved, to_sensor = (
                mount.between(gtsam.Pose2(*step).compose(mount)),
                mount.inverse().AdjointMap(),
            )
            noise = _NOISE.Gaussian.Covariance(to_sensor * variances @ to_sensor.T)
            graph.add(gtsam.BetweenFactorPose2(n - 1, n, moved, noise))
            pose = pose.compose(moved)
        guesses.insert(n, pose)
        for seen in view.detections:
            if not seen.range or seen.bearing is None or (only and str(seen.id) not in only):
                continue
            if (identity := str(seen.id)) not in keys:
                keys[identity] = gtsam.symbol("l", len(keys))
                ahead = seen.range * np.array((math.cos(seen.bearing), math.sin(seen.bearing)))
                guesses.insert(keys[identity], pose.transformFrom(ahead))
            bearing, noise = gtsam.Rot2(seen.bearing), _robust(seen.range)
            graph.add(gtsam.BearingRangeFactor2D(n, keys[identity], bearing, seen.range, noise))
        isam.update(graph, guesses)
        whole.push_back(graph)
        pose = isam.calculateEstimatePose2(n)
    solution = gtsam.LevenbergMarquardtOptimizer(whole, isam.calculateEstimate()).optimize()
    places = {identity: solution.atPoint2(key).tolist() for identity, key in keys.items()}
    return LandmarkMap(Landmark(x, y, identity) for identity, (x, y) in places.items())


def _keyframes(run: Run) -> Iterator[tuple[Pose, Any, DetectionEvent]]:
    """Each with the odometry since the one before, and its variances."""
    odometry = (each for each in run.events if isinstance(each, OdometryEvent))
    last = now = next(odometry).pose
    stamp, variances = -math.inf, np.full(3, _LEAST_VARIANCE)
    for event in run.events:
        if isinstance(event, OdometryEvent):
            variances, now = variances + motion_variances(between(now, event.pose)), event.pose
        elif isinstance(event, DetectionEvent) and event.stamp >= stamp + _SPACING:
            yield between(last, now), variances, event
            last, stamp, variances = now, event.stamp, np.full(3, _LEAST_VARIANCE)


def _robust(distance: float) -> Any:
    sigmas = _NOISE.Diagonal.Variances(np.array(range_bearing_variances(distance)[::-1]))
    return _NOISE.Robust.Create(_NOISE.mEstimator.Cauchy.Create(_WIDTH), sigmas)
