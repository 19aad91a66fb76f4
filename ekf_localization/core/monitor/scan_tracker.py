"""One raw scan, from its registration through the filter's update to a verdict."""

from __future__ import annotations

import cmath
import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.association.verdict import (
    ACCEPTED,
    NO_MATCH,
    OUTSIDE_GATE,
    UNMAPPED,
    Verdict,
)
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.geometry import Pose, between, compose, inverse, wrap_angle
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Pairing, View
from ekf_localization.core.measurement.scan.reading import ScanReading
from ekf_localization.core.measurement.scan.registration import register
from ekf_localization.core.monitor.lidar_record import LidarRecord
from ekf_localization.core.monitor.state import State
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.settings.definitions import Settings

_BUMP_METRES, _BUMP_RADIANS = 0.25, 0.2  # sigmas of a shove, or of a wheel that skids


def field_for(landmark_map: LandmarkMap, settings: Settings) -> DistanceField | None:
    """None unless raw scans are to be matched."""
    return landmark_map.distance_field if settings.scan_model == "raw" else None


class Tracked(NamedTuple):
    track: FilterState
    verdict: Verdict
    record: LidarRecord
    is_moot: bool  # it was not used, and that is no reason to doubt the pose


class ScanTracker:
    """A scan that fits the map well wins over odometry, unless another lidar sides with that."""

    def __init__(self, filter_: Filter, field: DistanceField) -> None:
        self._filter, self._field = filter_, field

    def observe(
        self, state: State, scan: ScanReading, view: View, odometry: DeadReckoning
    ) -> Tracked:
        assert state.track is not None
        others = dict(state.lidars)
        last = others.pop(view.sensor, LidarRecord()).scan
        is_vouched_for = any(each.vouches_at(view.stamp) for each in others.values())
        observation = self._filter.observation(state.track, view, odometry)
        prior = observation.prior
        expected = observation.sensor_belief(scan, prior.mean, prior.covariance)
        faults = [] if is_vouched_for else _faults(expected, state.trusted or state.track, prior)
        in_odom = compose(observation.timing.odometer.pose, observation.timing.mount)
        last = last.placed(np.array(inverse(in_odom)))
        found = register(self._field, scan.points, expected, faults, last)
        record, matched = LidarRecord(found.labelled.placed(np.array(in_odom))), found.matched
        if matched is None:
            verdict = Verdict(scan, UNMAPPED if found.is_hidden else NO_MATCH)
            return Tracked(state.track, verdict, record, found.is_hidden or is_vouched_for)
        assert matched.pose is not None and matched.information is not None
        pairings = [Pairing(matched, None)]
        track, (fit,) = self._filter.update(prior, view, pairings, odometry)
        if fit.is_accepted:
            if found.is_sure and matched.information.rank == 3:
                record = record._replace(confirmed_at=view.stamp)
        elif found.is_sure and not is_vouched_for:
            track = _widened(track, matched.pose - expected.pose, view)
            track, (fit,) = self._filter.update(track, view, pairings, odometry)
        verdict = Verdict(matched, ACCEPTED if fit.is_accepted else OUTSIDE_GATE, None, fit)
        return Tracked(track, verdict, record, is_vouched_for and not fit.is_accepted)


def _faults(expected: Belief, trusted: FilterState, now: FilterState) -> list[Belief]:
    """Since the last trusted pose the robot was bumped or held, or it went the opposite way."""
    forward, left, turn = between(trusted.odometer.pose, now.odometer.pose)
    way = complex(forward, left) * cmath.rect(1.0, trusted.mean[2])
    (x, y, yaw), P = expected
    held = pose_covariance(_BUMP_METRES + abs(way) / 3, _BUMP_RADIANS + abs(turn) / 3)
    faults = [Belief(expected.pose, P + held)]
    if abs(way) > _BUMP_METRES:
        opposite = Pose(x - 2 * way.real, y - 2 * way.imag, yaw)
        faults.append(Belief(opposite, P + pose_covariance(_BUMP_METRES, _BUMP_RADIANS)))
    return faults


def _widened(track: FilterState, error: Array, view: View) -> FilterState:
    """As if odometry had owned up to this error of the scanner's pose, so no term takes it up."""
    turn = abs(wrap_angle(error[2]))
    shift = math.hypot(error[0], error[1]) + turn * math.hypot(view.mount.x, view.mount.y)
    added = np.pad(pose_covariance(shift, turn), (0, len(track.mean) - 3))
    return dataclasses.replace(
        track, covariance=track.covariance + added, bias=track.bias.after_alarm()
    )
