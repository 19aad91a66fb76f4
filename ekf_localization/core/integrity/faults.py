"""The faults that are not ruled out. The covariance that goes out is P + Σ p (d dᵀ + Σ)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.filter.layout import ABSENT
from ekf_localization.core.filter.mixture_prior import reweighed
from ekf_localization.core.filter.output import learnt_sum, reference_block
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.filter.timing import along_the_path
from ekf_localization.core.geometry import Pose, between, compose, wrap_angle
from ekf_localization.core.integrity.hypotheses import Hypothesis
from ekf_localization.core.integrity.priors import LOG_FALSE_MATCH, LOG_SLIPPED, SLIP
from ekf_localization.core.integrity.search import Search
from ekf_localization.core.integrity.state import State
from ekf_localization.core.measurement.terms import BEARING_OFFSET
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.sensors.evidence import SURE

_STUCK = 0.25  # the chance of that, where landmarks have never gone missing
_TURNED_MOUNT = 0.2  # the chance that the mount is wrong, and not the start pose
_TESTED_BY = 1.0  # metres and radians of travel, within which a turned mount shows
_ON_SPOT = 1.0  # metres: as far as turning about its sensor moves a robot
# One set-up in twenty has a gross mistake in a mount or a clock, of about this size.
_GROSS, _GROSS_RADIANS, _GROSS_SECONDS = 0.05, 0.5, 1.0
_NEGLIGIBLE = 0.003**2  # radians or seconds, squared


class Fault(NamedTuple):
    probability: float
    pose: Pose | None = None  # that the robot would then have, if it is another
    covariance: Array | None = None


class Faults:
    """Of one state. Those that do not depend on the motion since are found only once."""

    def __init__(self, state: State, anywhere: Array) -> None:
        assert state.track is not None
        self.state = state
        self._rivals, block = _likely_rivals(state.search), reference_block(state.track)
        self._steady = list(_unlisted(state, anywhere))
        self._steady += _gross_turn(state.track, block.bearing_offset) if block else []
        self._clocks = _gross_clock(state.track, block.stamp_error) if block else []

    def widened(self, belief: Belief, now: Odometer) -> Array:
        (x, y, yaw), P = belief
        for probability, pose, covariance in self._listed(belief.pose, now):
            if pose is not None:
                d = np.array((pose.x - x, pose.y - y, wrap_angle(pose.yaw - yaw)))
                P = P + probability * np.outer(d, d)
            if covariance is not None:
                P = P + probability * covariance
        return P

    def _listed(self, pose: Pose, now: Odometer) -> Iterator[Fault]:
        state = self.state
        for rival in self._rivals:
            assert state.search and state.search.odometer
            moved = between(state.search.odometer.pose, now.pose)
            yield Fault(rival.probability, compose(rival.belief.pose, moved))
        if state.missing.is_missing and state.missing.confirmed:
            back = between(now.pose, state.missing.confirmed.pose)
            yield Fault(_STUCK / (1 + state.missing.episodes), compose(pose, back))
        for _, undo, covariance in state.separations[:1]:
            yield Fault(math.exp(LOG_FALSE_MATCH), compose(undo, pose), covariance)
        if state.start_turned_by and now.travel < _TESTED_BY:
            yield Fault(_TURNED_MOUNT, covariance=pose_covariance(*state.start_turned_by))
        yield from self._steady
        for probability, seconds in self._clocks:
            along = along_the_path(now.velocity, pose.yaw, probability * seconds**2)
            yield Fault(probability, covariance=along / probability)


def with_start_turned(state: State, given: Pose, found: Pose, now: Odometer) -> State:
    """Only motion can tell a wrong start heading from a sensor that is turned on its mount."""
    x, y, turn = between(given, found)
    shift = math.hypot(x, y)
    is_turned = shift < _ON_SPOT and abs(turn) > BEARING_OFFSET.tolerance
    if is_turned and now.travel < _TESTED_BY and not state.start_turned_by:
        return state._replace(start_turned_by=(shift, turn))
    return state


def _likely_rivals(search: Search | None) -> list[Hypothesis]:
    rivals = search.rivals if search and search.doubts_tracked else ()
    return [each for each in rivals if each.probability > 1 - SURE]


def _unlisted(state: State, anywhere: Array) -> Iterator[Fault]:
    """While an alarm stands, the robot may have slipped, or be where no search has looked yet."""
    search, heard = state.search, [x for x in state.health.values() if not x.exclusion]
    if not (search and search.tracked and any(each.is_alarmed for each in heard)):
        return
    if all(each.is_alarmed for each in heard):
        yield Fault(math.exp(LOG_SLIPPED), covariance=SLIP)
    unlisted = 1 - sum(each.probability for each in (search.tracked, *search.rivals))
    if search.doubts_tracked and unlisted > 1 - SURE:
        yield Fault(unlisted, covariance=anywhere)


def _gross_turn(track: FilterState, offset: int) -> list[Fault]:
    """A sum of crab angle and bearing offset far beyond their priors is all a turned mount's."""
    if offset == ABSENT or not track.covariance.item(offset, offset) > 0:
        return []
    total, variance, prior = learnt_sum(track, (offset, track.layout.crab))
    probability, value = reweighed(total, variance, prior, _GROSS_RADIANS**2, _GROSS)
    turn = value - learnt_sum(track, (offset,))[0]
    is_worth = probability * turn**2 > _NEGLIGIBLE
    return [Fault(probability, covariance=pose_covariance(0.0, turn))] if is_worth else []


def _gross_clock(track: FilterState, place: int) -> list[tuple[float, float]]:
    if place == ABSENT:
        return []
    probability, seconds = reweighed(*learnt_sum(track, (place,)), _GROSS_SECONDS**2, _GROSS)
    return [(probability, seconds)] if probability * seconds**2 > _NEGLIGIBLE else []
