"""Which instant a view really shows, given the error of its sensor's stamps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter.layout import ABSENT, Layout
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.geometry import Pose, Triple, between, compose
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.measurement.terms import STAMP_ERROR
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.odometer import Odometer

_SECOND = 1_000_000_000
# Views wait for later odometry only once their stamps are this surely early.
_EARLY_SIGMAS = 2.0
_STEERING_RATE = 0.15  # rad/s


@dataclass(slots=True)
class Timing:
    odometer: Odometer  # as near to that instant as the state can be brought
    mount: Pose  # the view's, with the motion from there to that instant
    stamp_error: float  # that has been allowed for
    velocity: Triple  # at which the sensor moves if the stamp error proves to be another

    @property
    def is_turning(self) -> bool:
        return abs(self.odometer.velocity[2]) > _STEERING_RATE


def shown_at(view: View, state: FilterState) -> int:
    return view.stamp - view.delay - round(stamp_error_of(view.sensor, state) * _SECOND)


def stamp_error_of(sensor: int, state: FilterState) -> float:
    place = state.layout.place(sensor, STAMP_ERROR)
    return 0.0 if place == ABSENT else state.mean.item(place)


def timing_of(view: View, state: FilterState, odometry: DeadReckoning) -> Timing:
    shown, late = shown_at(view, state), stamp_error_of(view.sensor, state)
    # Odometry after the view's stamp must not bear on it, or the order of arrival would matter.
    odometer = odometry.at(min(shown, view.stamp))
    mount, (forward, left, turn) = view.mount, odometer.velocity
    if shown > view.stamp:
        seconds = (shown - view.stamp) / _SECOND
        mount = compose((forward * seconds, left * seconds, turn * seconds), mount)
    if odometer.stamp < state.odometer.stamp:
        mount = compose(between(state.odometer.pose, odometer.pose), mount)
        odometer = state.odometer
    return Timing(odometer, mount, late, without_steering((forward, left, turn)))


def without_steering(velocity: Triple) -> Triple:
    """Small turns mostly correct for slip, and would pass for a sensor that sees each turn late."""
    forward, left, turn = velocity
    return forward, left, turn**3 / (turn * turn + _STEERING_RATE**2)


def in_map(velocity: Triple, heading: float) -> Triple:
    (forward, left, turn), cos, sin = velocity, math.cos(heading), math.sin(heading)
    return cos * forward - sin * left, sin * forward + cos * left, turn


def along_the_path(velocity: Triple, heading: float, variance: float) -> Array:
    """The covariance of a pose whose time has this variance. In a curve, the path bends away."""
    east, north, turn = in_map(velocity, heading)
    bend = variance * turn * turn / 4
    xy = variance * (1 - bend) * east * north
    xx, yy = variance * (east**2 + bend * north**2), variance * (north**2 + bend * east**2)
    return np.array(((xx, xy, 0.0), (xy, yy, 0.0), (0.0, 0.0, variance * turn * turn)))


def delay_of(sensor: int, state: FilterState) -> int:
    """How long this sensor's views must wait for the odometry of the instant that they show."""
    place = state.layout.place(sensor, STAMP_ERROR)
    if place == ABSENT or (early := -state.mean.item(place)) <= 0:
        return 0
    margin = _EARLY_SIGMAS * abs(state.covariance.item(place, place)) ** 0.5
    return round((early + margin) * _SECOND) if early > margin else 0


def lag_of(state: FilterState) -> int:
    """How far the state must stay behind the odometry for the latest of the sensors."""
    values = Layout.values(state.mean)
    late = (values[each.stamp_error] for each in state.layout.blocks.values())
    return round(max((0.0, *late)) * _SECOND)
