"""Prediction: P ← F P Fᵀ + G U Gᵀ, for all the motion since the state's instant in one go."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter import biases, kalman
from ekf_localization.core.filter.layout import ABSENT
from ekf_localization.core.filter.smoother import Transition
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.filter.timing import in_map, without_steering
from ekf_localization.core.filter.unscented import unscented
from ekf_localization.core.geometry import Triple, wrap_angle
from ekf_localization.core.motion import terms as motion_terms
from ekf_localization.core.motion.model import Control, MotionModel
from ekf_localization.core.motion.odometer import Increment, Odometer

# With nothing to reveal it, a term drifts back to its prior over about this much motion.
_DRIFT_METRES = 1000.0
_TERMS = slice(3, 3 + len(motion_terms.CONTROL_TERMS))


class Bend(NamedTuple):
    shift: Array  # of the mean, since the last update
    covariance: Array  # that this step adds


class Process:
    """The motion model as a function of the state."""

    def __init__(self, model: MotionModel, motion_size: int, *, is_unscented: bool) -> None:
        self._model, self._size, self._is_unscented = model, motion_size, is_unscented
        # The Jacobian of (pose, control) by (state, noise). `linearize` fills in what varies.
        self._M = block_diag(np.eye(3, motion_size), model.noise_directions)

    def linearize(
        self, state: FilterState, values: list[float], increment: Increment, spread: Array | None
    ) -> tuple[Triple, Array, Bend | None]:
        """The pose afterwards, its Jacobian [F G], and what the UKF found not to be linear.

        Only the UKF needs `spread`: the covariance of the pose and the motion's terms, beside U.
        """
        model, M, first_estimate = self._model, self._M, state.first_estimate
        pose = x, y, _ = values[0], values[1], values[2]
        control = model.control_to(increment.displacement)
        M[0, 2], M[1, 2] = first_estimate[1] - y, x - first_estimate[0]
        if self._size > 3:
            terms = values[_TERMS]
            control = motion_terms.corrected(control, increment.curved, terms)
            M[3:, _TERMS] = motion_terms.by_terms(increment.smooth, increment.curved, terms)
        end = model.move(pose, control)
        if self._is_unscented and spread is not None:
            shift, slope, curvature = self._by_sigma_points(pose, control, end, M @ spread @ M.T)
            x, y, yaw = (shift + end).tolist()
            # One error of heading bends every step alike, and a square's variance is 2 mean².
            alike = 2 * np.outer(shift, np.broadcast_to(state.shift, 3))
            return (x, y, yaw), slope @ M, Bend(state.shift + shift, curvature + alike + alike.T)
        return end, model.jacobian(pose, control, end).dot(M), None

    def predict(
        self, state: FilterState, odometer: Odometer, renewed: Sequence[int] = ()
    ) -> FilterState:
        """The biases in `renewed` begin anew, for other features."""
        layout, noise, size = state.layout, state.noise, self._size
        increment = Increment(state.odometer, odometer)
        U, P = increment.variances * noise.scales.motion, state.covariance
        spread = block_diag(P[:size, :size], np.diag(U)) if self._is_unscented else None
        (x, y, yaw), J, bend = self.linearize(state, state.mean.tolist(), increment, spread)
        G, shift = J[:, size:], state.shift
        of_pose = G * U @ G.T
        if bend is not None:
            of_pose, shift = of_pose + bend.covariance, bend.shift
        if not layout.terms:
            mean, P = np.array((x, y, wrap_angle(yaw))), kalman.predict(P, J[:, :3], of_pose)
            return FilterState(
                mean, P, (x, y, yaw), odometer, layout, state.slots, noise, (), shift
            )
        seconds = (odometer.stamp - state.odometer.stamp) / 1e9
        F, Q = kalman.identity(layout.size).copy(), np.zeros(P.shape)
        kept, added = kalman.diagonal(F), kalman.diagonal(Q)
        correlation = biases.correlation(increment.distance, increment.turned, seconds)
        kept[layout.biases], added[layout.biases] = correlation, 1 - correlation**2
        for each in renewed:
            kept[each], added[each] = 0.0, 1.0
        # So slow a drift is added only once a metre.
        if metres := int(odometer.travel) - int(state.odometer.travel):
            lost = -math.expm1(-metres / _DRIFT_METRES)
            kept[layout.prior_variances > 0] = math.sqrt(1 - lost)
            added += lost * layout.prior_variances
        mean = layout.start_values + kept * (state.mean - layout.start_values)
        mean[0], mean[1], mean[2] = x, y, wrap_angle(yaw)
        F[:3, :size], Q[:3, :3] = J[:, :size], of_pose
        if layout.clock != ABSENT:
            F[:3, layout.clock] = _by_clock(state, yaw, J[:, :3])
        step = Transition(F, G, U, added, increment.smooth, seconds)
        P, noise, steps = kalman.predict(P, F, Q), noise.after_motion(step), (*state.steps, step)
        return FilterState(mean, P, (x, y, yaw), odometer, layout, state.slots, noise, steps, shift)

    def _by_sigma_points(
        self, pose: Triple, control: Control, end: Triple, covariance: Array
    ) -> tuple[Array, Array, Array]:
        centre = np.array((*pose, *control))

        def change(offset: Array) -> Array:
            x, y, yaw, forward, sideways, turn = (centre + offset).tolist()
            return np.subtract(self._model.move((x, y, yaw), (forward, sideways, turn)), end)

        return unscented(change, covariance)


def _by_clock(state: FilterState, heading: float, F: Array) -> Array:
    """Keeps a stamp error unobservable at a steady velocity, as in truth it is.

    A late clock and a pose further along its way look the same. That direction in the state must
    be carried to the same one at the new pose, however corrections have turned the heading.
    """
    velocity = without_steering(state.odometer.velocity)
    return np.subtract(in_map(velocity, heading), F.dot(in_map(velocity, state.first_estimate[2])))
