"""One raw scan, from its registration through the filter's update to a verdict."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.geometry import Pose, between, compose, inverse, wrap_angle
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Pairing, View
from ekf_localization.core.measurement.scan.reading import ScanReading, scan_in
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.sensors.evidence import Evidence
from ekf_localization.core.sensors.landmarks.field_of_view import FieldOfView
from ekf_localization.core.sensors.scan.correlation import Correlator
from ekf_localization.core.sensors.scan.evidence import ScanEvidence
from ekf_localization.core.sensors.scan.registration import register
from ekf_localization.core.sensors.scan.unmapped import Labelled
from ekf_localization.core.sensors.sensor import Prior, SensorKind, Update
from ekf_localization.core.sensors.verdict import (
    ACCEPTED,
    NO_MATCH,
    OUTSIDE_GATE,
    UNMAPPED,
    Verdict,
)
from ekf_localization.core.settings.definitions import Settings

_BUMP_METRES, _BUMP_RADIANS = 0.25, 0.2  # sigmas of a shove, or of a wheel that skids


def field_for(landmark_map: LandmarkMap, settings: Settings) -> DistanceField | None:
    """None unless raw scans are to be matched."""
    return landmark_map.distance_field if settings.scan_model == "raw" else None


class ScanSensor(SensorKind):
    """A scan that fits the map well wins over odometry, unless another sensor sides with that.

    Its memory is the last scan, labelled, in odometry's frame, which no update moves.
    """

    aligns_at_once = True

    def __init__(self, filter_: Filter, field: DistanceField) -> None:
        super().__init__(filter_)
        self._field = field

    def update(self, prior: Prior, view: View, odometry: DeadReckoning) -> Update:
        scan = scan_in(view)
        observation = self._filter.observation(prior.track, view, odometry)
        track = observation.prior
        expected = observation.sensor_belief(scan, track.mean, track.covariance)
        slips = [] if prior.is_confirmed else _slips(expected, prior.trusted, track)
        in_odom = compose(observation.timing.odometer.pose, observation.timing.mount)
        last = (prior.memory or Labelled()).placed(np.array(inverse(in_odom)))
        found = register(self._field, scan.points, expected, slips, last)
        memory, matched = found.labelled.placed(np.array(in_odom)), found.matched
        if matched is None:
            outcome = UNMAPPED if found.is_hidden else NO_MATCH
            return Update(prior.track, [Verdict(scan, outcome, misfit=1.0)], memory)
        assert matched.pose is not None and matched.information is not None
        pairings = [Pairing(matched, None)]
        track, (fit,) = self._filter.update(track, view, pairings, odometry)
        confirms = fit.is_accepted and found.is_sure and matched.information.rank == 3
        if overrules := found.is_sure and not (fit.is_accepted or prior.is_confirmed):
            track = track.widened(_covariance_of(matched.pose - expected.pose, view.mount))
            track, (fit,) = self._filter.update(track, view, pairings, odometry)
        outcome, misfit = (ACCEPTED, found.misfit) if fit.is_accepted else (OUTSIDE_GATE, 1.0)
        verdict = Verdict(matched, outcome, None, fit, misfit)
        return Update(track, [verdict], memory, confirms, overrules)

    def without_unmapped(self, view: View, memory: Labelled) -> View | None:
        scan = ScanReading.of(scan_in(view).points[~memory.is_unmapped])
        return dataclasses.replace(view, readings=(scan,)) if scan else None

    def evidence(self, fields: Mapping[int, FieldOfView]) -> Evidence:
        return ScanEvidence(self._correlator)

    @cached_property
    def _correlator(self) -> Correlator:
        return Correlator(self._field)


def _slips(expected: Belief, trusted: FilterState, now: FilterState) -> list[Belief]:
    """Since the last trusted pose the robot was bumped or held, or it went the opposite way."""
    forward, left, turn = between(trusted.odometer.pose, now.odometer.pose)
    way = complex(forward, left) * cmath.rect(1.0, trusted.mean[2])
    (x, y, yaw), P = expected
    held = pose_covariance(_BUMP_METRES + abs(way) / 3, _BUMP_RADIANS + abs(turn) / 3)
    slips = [Belief(expected.pose, P + held)]
    if abs(way) > _BUMP_METRES:
        opposite = Pose(x - 2 * way.real, y - 2 * way.imag, yaw)
        slips.append(Belief(opposite, P + pose_covariance(_BUMP_METRES, _BUMP_RADIANS)))
    return slips


def _covariance_of(error: Array, mount: Pose) -> Array:
    """As if odometry had owned up to this error of the scanner's pose, so no term takes it up."""
    turn = abs(wrap_angle(error[2]))
    shift = math.hypot(error[0], error[1]) + turn * math.hypot(mount.x, mount.y)
    return pose_covariance(shift, turn)
