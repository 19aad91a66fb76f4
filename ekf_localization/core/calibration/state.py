"""The large Gaussian behind the calibrating filter, and how travel moves it."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array, Stencil
from ekf_localization.core.belief import Belief, as_matrix
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.smoother import Moved
from ekf_localization.core.calibration.terms import CRAB, Layout
from ekf_localization.core.calibration.travel import Travel

# A sensor's error towards one landmark changes as the view of it does, and slowly at rest.
_BIAS_METRES, _BIAS_RADIANS, _BIAS_SECONDS = 3.0, 3.0, 60.0
# With nothing to reveal it, a term drifts back to its prior spread over about this much motion.
_DRIFT_METRES = 1000.0
_DRIFT_STRIDE = 0.25  # so slow a drift need not be added at every view


@dataclass(slots=True)
class State:
    mean: Array
    covariance: Array
    # The place whose errors the covariance describes; see `kalman.recentred`.
    centre: tuple[float, float]
    undrifted: float = 0.0  # the motion since drift was last added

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
        x, y, yaw = start = self.mean[:3].tolist()
        end, slopes, (xx, xy, xa, yy, ya, aa) = linearizer.motion(
            start, self.centre, self.covariance, travel, scales
        )
        faded = travel.distance / _BIAS_METRES + travel.turned / _BIAS_RADIANS
        kept = math.exp(-faded - travel.seconds / _BIAS_SECONDS)
        keep, renewal = [kept] * (2 * layout.slots), [1 - kept * kept] * (2 * layout.slots)
        for slot in emptied:
            keep[2 * slot : 2 * slot + 2], renewal[2 * slot : 2 * slot + 2] = (0.0, 0.0), (1.0, 1.0)
        of_transition, of_noise, ones = _stencils(layout.first_slot, layout.size)
        # Transposed, as the slopes come. Each term's 1 follows its column of slopes.
        transition = of_transition.filled(
            (
                *slopes[:12],
                1.0,
                *slopes[12:15],
                1.0,
                *slopes[15:18],
                1.0,
                *slopes[18:],
                *ones,
                *keep,
            )
        )
        mean = self.mean.dot(transition)
        mean[0], mean[1], mean[2] = end
        covariance = self.covariance.dot(transition).T.dot(transition)
        covariance += of_noise.filled((xx, xy, xa, xy, yy, ya, xa, ya, aa, *renewal))
        undrifted = self.undrifted + travel.distance + travel.turned
        if undrifted > _DRIFT_STRIDE:
            _drift(covariance, layout, min(undrifted / _DRIFT_METRES, 1.0))
            undrifted = 0.0
        cos, sin = math.cos(yaw), math.sin(yaw)
        lift = cos, -sin, y - end[1], sin, cos, end[0] - x, 0.0, 0.0, 1.0
        return State(mean, covariance, end[:2], undrifted), Moved(transition, lift, travel, renewal)


@functools.cache
def _stencils(first_slot: int, size: int) -> tuple[Stencil, Stencil, tuple[float, ...]]:
    """Of the transposed transition and of its noise; and the transition's run of ones."""
    slopes = {(row, column) for row in range(CRAB) for column in range(3)}
    diagonal = [(each, each) for each in range(size)]
    noise = sorted(slopes)[:9] + diagonal[first_slot:]
    ones = (1.0,) * (first_slot - CRAB + 1)
    return Stencil((size, size), sorted(slopes.union(diagonal))), Stencil((size, size), noise), ones


def _drift(covariance: Array, layout: Layout, share: float) -> None:
    variances = covariance.ravel()[:: layout.size + 1][layout.terms]
    variances += share * np.maximum(layout.prior_variances - variances, 0.0)
