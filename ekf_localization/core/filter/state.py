"""All that the filter knows at one instant."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.biases import BiasSlots
from ekf_localization.core.filter.layout import Layout
from ekf_localization.core.filter.noise import Noise
from ekf_localization.core.filter.smoother import Correction, Transition
from ekf_localization.core.geometry import Triple
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.odometer import Odometer


@dataclass(slots=True)
class FilterState:
    """Never changed once it has been handed out, which makes rewinding and rivals cheap."""

    mean: Array
    covariance: Array
    # The pose as predicted, before the update. An error of heading is a turn about it, and one of
    # time a move along its velocity. A textbook EKF takes the updated pose. What cannot be observed
    # then seems to shift with every reading, and passes for information.
    first_estimate: Triple
    odometer: Odometer
    layout: Layout
    slots: BiasSlots
    noise: Noise
    # Since they were last cleared, for whoever tests the innovations.
    steps: tuple[Transition | Correction, ...] = ()
    shift: Array | float = 0.0  # how far the UKF has moved the mean off its arc since the update

    @property
    def is_placed(self) -> bool:
        """False for one that holds only the terms' priors."""
        return bool(self.covariance.item(0, 0))

    def updated(
        self, mean: Array, P: Array, slots: BiasSlots, noise: Noise, made: Sequence[Correction]
    ) -> FilterState:
        P, steps = kalman.conditioned(P), (*self.steps, *made)
        return FilterState(
            mean, P, self.first_estimate, self.odometer, self.layout, slots, noise, steps
        )

    def widened(self, added: Array) -> FilterState:
        """By a covariance of the first so many states."""
        covariance = self.covariance + np.pad(added, (0, len(self.mean) - len(added)))
        return dataclasses.replace(self, covariance=covariance)

    def without_steps(self) -> FilterState:
        return dataclasses.replace(self, steps=()) if self.steps else self

    def including(self, view: View) -> FilterState:
        """With the terms of any model that this view is the first to use, at their priors."""
        layout = self.layout.including(view.sensor, view.readings)
        if layout is self.layout:
            return self
        size = len(self.mean)
        mean, covariance = layout.start_values.copy(), np.diag(layout.prior_variances)
        mean[:size], covariance[:size, :size] = self.mean, self.covariance
        noise = self.noise._replace(scales=self.noise.scales.laid_out(layout), steps=())
        return dataclasses.replace(
            self, mean=mean, covariance=covariance, layout=layout, noise=noise
        )
