"""A pose from one tag, once it is clear which of the tag's two solutions is the true one.

Three things tell. The mirror image is tilted where the map has the tag upright. Close by, the
detector reports the true one more often. And as the robot moves, only the true one stays put.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ekf_localization.core.arrays import Array
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Pose, wrap_angle
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.measurement.tag_face import HUNG_BY_EYE
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.evidence import SURE, is_same
from ekf_localization.core.sensors.landmarks.sighting import PointSighting
from ekf_localization.core.sensors.landmarks.tracklet import Tracklet
from ekf_localization.core.sensors.motion import Motion

# Metres of travel, after which a tag's corners fall on other pixels and err anew.
_NEW_VIEWPOINT = 0.2
_MOST_VIEWPOINTS, _MOST_LOOKS, _MOST_TAGS = 8, 30, 4  # bounds on the work
_LEAST_LOOKS = 5  # fewer may be of a misread id
_GATE = chi_square_quantile(0.999, 3)
# A detector's lasting error is taken as half its noise, so it turns a majority twice as seldom
# in log odds as the noise turns one look.
_MAJORITY_WEIGHT = 2.0
_COVERED = 3.0  # sigmas: solutions this close are one answer


class _Look(NamedTuple):
    # The robot's heading less `TagStart.turned`: as reported, and as mirrored.
    headings: tuple[float, float]
    misfits: tuple[float, float]
    variance: float
    perspective: float


class _Viewpoint(NamedTuple):
    """Looks at one tag from one place. They share their errors, and count as one."""

    landmark: int
    travelled: float
    drift: float
    looks: tuple[_Look, ...]


class _Heading(NamedTuple):
    heading: float
    variance: float
    log_weight: float  # -inf if most looks rule it out


class TagStart(NamedTuple):
    viewpoints: tuple[_Viewpoint, ...] = ()  # the newest last
    # By odometry, since the search began. The drift is the variance of the turn.
    turned: float = 0.0
    travelled: float = 0.0
    drift: float = 0.0

    def moved(self, motion: Motion) -> TagStart:
        if not self.viewpoints:
            return self
        return self._replace(
            turned=self.turned + motion.displacement.yaw,
            travelled=self.travelled + motion.distance,
            drift=self.drift + motion.covariance.item(2, 2),
        )

    def updated(self, view: View, landmark_map: LandmarkMap) -> TagStart:
        start, tags = self, 0
        for reading in view.readings if landmark_map.has_orientations else ():
            face = getattr(reading, "face", None)
            named = landmark_map.indices_with_id(reading.id) if face and reading.id else []
            in_map = landmark_map.landmarks[named[0]].orientation if len(named) == 1 else None
            if face and in_map and face.squareness > 0 and tags < _MOST_TAGS:
                one, other = face.solutions(in_map)
                offset = view.mount.yaw + self.turned
                headings = one.heading - offset, other.heading - offset
                look = _Look(
                    headings, (one.misfit, other.misfit), face.heading_variance, face.perspective
                )
                start, tags = start._with(named[0], look), tags + 1
        return start

    def find(self, tracklets: Sequence[Tracklet], landmark_map: LandmarkMap) -> Belief | None:
        """`tracklets` are the local map's, which place the tag and may contradict it."""
        if not self.viewpoints or (heading := self._heading()) is None:
            return None
        points = [
            (named[0], sighting)
            for each in tracklets
            if isinstance(sighting := each.sighting, PointSighting)
            and sighting.id
            and each.hits > 1
            if len(named := landmark_map.indices_with_id(sighting.id)) == 1
        ]
        tag = self.viewpoints[-1].landmark
        beliefs = [_pose_from(heading, each, landmark_map, index) for index, each in points]
        own = next((x for x, (index, _) in zip(beliefs, points, strict=True) if index == tag), None)
        return own if own and all(is_same(own, each) for each in beliefs) else None

    def _with(self, landmark: int, look: _Look) -> TagStart:
        current = _Viewpoint(landmark, self.travelled, self.drift, ())
        others = []
        for each in self.viewpoints:
            if each.landmark == landmark and self.travelled - each.travelled < _NEW_VIEWPOINT:
                current = each
            else:
                others.append(each)
        current = current._replace(looks=(*current.looks, look)[-_MOST_LOOKS:])
        return self._replace(viewpoints=(*others, current)[-_MOST_VIEWPOINTS:])

    def _heading(self) -> tuple[float, float] | None:
        """And its variance. None while two headings that are far apart are both likely."""
        best, other = sorted(
            (self._fitted(each) for each in self.viewpoints[-1].looks[-1].headings),
            key=lambda each: -each.log_weight,
        )
        if best.log_weight == -math.inf:
            return None
        flipped = float(expit(other.log_weight - best.log_weight))
        apart, variance = wrap_angle(other.heading - best.heading), best.variance + HUNG_BY_EYE**2
        if flipped > 1 - SURE and apart**2 > _COVERED**2 * variance:
            return None
        heading = best.heading + flipped * apart + self.turned
        return wrap_angle(heading), variance + flipped * (1 - flipped) * apart**2

    def _fitted(self, guess: float) -> _Heading:
        """The likelihood of a heading, after one step towards the looks that agree with it."""
        information = pull = 0.0
        for each in self.viewpoints:
            _, offsets, costs, variances = self._nearest(each, guess)
            weights = (costs < _GATE) / variances
            information, pull = information + weights.mean(), pull + (weights * offsets).mean()
        heading = guess + pull / information if information else guess
        log_weight, looks = 0.0, 0
        for each in self.viewpoints:
            is_mirrored, _, costs, _ = self._nearest(each, heading)
            flips = int(is_mirrored.sum())
            majority = math.log((len(costs) - flips + 1) / (flips + 1))
            most = sum(look.perspective for look in each.looks) / len(costs)
            # Its rival loses as much as it gains.
            log_weight += _MAJORITY_WEIGHT * min(max(majority, -most), most) / 2
            log_weight -= np.minimum(costs, _GATE).mean() / 2
            looks += int((costs < _GATE).sum())
        if not information or looks < max(
            _LEAST_LOOKS, sum(len(x.looks) for x in self.viewpoints) / 2
        ):
            return _Heading(heading, math.inf, -math.inf)
        return _Heading(heading, 1 / information, log_weight)

    def _nearest(self, viewpoint: _Viewpoint, heading: float) -> tuple[Array, Array, Array, Array]:
        """Of each look, the solution that fits better: which, its offset, cost and variance."""
        headings, misfits, variances, _ = map(np.array, zip(*viewpoint.looks, strict=True))
        variances = variances + self.drift - viewpoint.drift
        offsets = frames.wrapped(headings - heading)
        costs = misfits + offsets**2 / (variances[:, None] + HUNG_BY_EYE**2)
        which, rows = costs.argmin(axis=1), np.arange(len(costs))
        return which, offsets[rows, which], costs[rows, which], variances


def _pose_from(
    heading: tuple[float, float], sighting: PointSighting, landmark_map: LandmarkMap, index: int
) -> Belief:
    """An error of the heading swings the robot round the landmark."""
    (yaw, variance), landmark = heading, landmark_map.landmarks[index]
    dx, dy = frames.turned(np.array(sighting.frame[:2]), yaw).tolist()
    swing = np.array((dy, -dx, 1.0))
    P = variance * np.outer(swing, swing)
    P[:2, :2] += frames.rotated(sighting.noise, yaw + sighting.frame.yaw)[:2, :2]
    P[:2, :2] += landmark.sigma**2 * np.eye(2)
    return Belief(Pose(landmark.x - dx, landmark.y - dy, yaw), P)
