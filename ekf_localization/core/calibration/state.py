"""The large Gaussian behind the calibrating filter, and how travel moves it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.belief import Belief, as_matrix
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.smoother import Moved
from ekf_localization.core.calibration.terms import CRAB, MOVING, Layout
from ekf_localization.core.calibration.travel import Travel
from ekf_localization.core.geometry import Pose

# A sensor's error towards one landmark changes as the view of it does, and slowly at rest.
_BIAS_METRES, _BIAS_RADIANS, _BIAS_SECONDS = 3.0, 3.0, 60.0
# With nothing to reveal it, a term drifts back to its prior spread over about this much motion.
_DRIFT_METRES = 1000.0


class State(NamedTuple):
    mean: Array
    covariance: Array
    # The place whose errors the covariance describes; see `kalman.recentred`.
    centre: tuple[float, float]

    @classmethod
    def at(
        cls, belief: Belief, previous: State | None, layout: Layout, shared: Sequence[int]
    ) -> State:
        """A state at this pose, with the terms of `previous`.

        The belief's heading errs by as much as the terms in `shared` do, besides its own error.
        """
        mean, covariance, terms = np.zeros(layout.size), np.eye(layout.size), layout.terms
        mean[:3], covariance[:3, :3] = belief.pose, as_matrix(belief.covariance)
        if previous is None:
            mean[terms], covariance[terms, terms] = (
                layout.start_values,
                np.diag(layout.prior_variances),
            )
        else:
            mean[terms], covariance[terms, terms] = (
                previous.mean[terms],
                previous.covariance[terms, terms],
            )
        mean[2] += mean[CRAB]
        for term in (CRAB, *shared):
            covariance[2] += covariance[term]
            covariance[:, 2] += covariance[:, term]
        return cls(mean, covariance, belief.pose[:2])

    def moved(
        self,
        travel: Travel,
        seconds: float,
        scales: Sequence[float],
        emptied: Sequence[int],
        layout: Layout,
        linearizer: Linearizer,
    ) -> tuple[State, Moved]:
        """Predict. The biases in the `emptied` slots begin anew, for other features."""
        pose, size, first_slot = Pose(*self.mean[:3].tolist()), layout.size, layout.first_slot
        block = self.covariance[:MOVING, :MOVING]
        end, rows, noise = linearizer.motion(pose, self.centre, block, travel, scales)
        keep = np.ones(size)
        keep[first_slot:] = math.exp(
            -travel.distance / _BIAS_METRES
            - travel.turned / _BIAS_RADIANS
            - seconds / _BIAS_SECONDS
        )
        for slot in emptied:
            keep[first_slot + 2 * slot : first_slot + 2 * slot + 2] = 0.0
        transition = np.zeros((size, size))
        transition.flat[:: size + 1] = keep
        transition[:3, :MOVING] = rows
        covariance = transition.dot(self.covariance).dot(transition.T)
        covariance[:3, :3] += as_matrix(noise)
        added = 1 - keep * keep
        drift = min((travel.distance + travel.turned) / _DRIFT_METRES, 1.0)
        room = layout.prior_variances - covariance.diagonal()[layout.terms]
        added[layout.terms] = drift * np.maximum(room, 0)
        covariance.flat[:: size + 1] += added
        mean = self.mean * keep
        mean[:3] = end
        cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
        lift = np.array(((cos, -sin, pose.y - end.y), (sin, cos, end.x - pose.x), (0.0, 0.0, 1.0)))
        record = Moved(transition, lift, travel.noise_parts(), added[first_slot:], ())
        return State(mean, covariance, (end.x, end.y)), record
