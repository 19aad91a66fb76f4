"""The large Gaussian behind the calibrating filter, and how travel moves it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array, diagonal_of, matrix_of
from ekf_localization.core.belief import Belief, as_matrix
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.smoother import Moved
from ekf_localization.core.calibration.terms import CRAB, Layout
from ekf_localization.core.calibration.travel import Travel

# A sensor's error towards one landmark changes as the view of it does, and slowly at rest.
_BIAS_METRES, _BIAS_RADIANS, _BIAS_SECONDS = 3.0, 3.0, 60.0
# With nothing to reveal it, a term drifts back to its prior spread over about this much motion.
_DRIFT_METRES = 1000.0


@dataclass(slots=True)
class State:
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
        scales: Sequence[float],
        emptied: Sequence[int],
        layout: Layout,
        linearizer: Linearizer,
    ) -> tuple[State, Moved]:
        """Predict. The biases in the `emptied` slots begin anew, for other features."""
        x, y, yaw = self.mean[:3].tolist()
        end, slopes, noise = linearizer.motion(
            (x, y, yaw), self.centre, self.covariance, travel, scales
        )
        # Transposed, as the slopes come.
        transition = layout.identity.copy()
        transition[:CRAB, :3] = matrix_of(slopes, 3)
        keep = diagonal_of(transition)[layout.first_slot :]
        faded = travel.distance / _BIAS_METRES + travel.turned / _BIAS_RADIANS
        keep.fill(math.exp(-faded - travel.seconds / _BIAS_SECONDS))
        for slot in emptied:
            keep[2 * slot] = keep[2 * slot + 1] = 0.0
        mean = self.mean.dot(transition)
        mean[0], mean[1], mean[2] = end
        covariance = self.covariance.dot(transition).T.dot(transition)
        xx, xy, xa, yy, ya, aa = noise
        of_pose, variances = covariance[:3, :3], diagonal_of(covariance)
        of_pose += matrix_of((xx, xy, xa, xy, yy, ya, xa, ya, aa), 3)
        of_biases, of_terms = variances[layout.first_slot :], variances[layout.terms]
        renewal = 1.0 - keep * keep
        of_biases += renewal
        if drift := (travel.distance + travel.turned) / _DRIFT_METRES:
            of_terms += np.maximum(layout.prior_variances - of_terms, 0.0) * min(drift, 1.0)
        cos, sin = math.cos(yaw), math.sin(yaw)
        lift = cos, -sin, y - end[1], sin, cos, end[0] - x, 0.0, 0.0, 1.0
        record = Moved(transition.T, lift, travel.noise_parts(), renewal)
        return State(mean, covariance, end[:2]), record
