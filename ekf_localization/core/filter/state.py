"""All that the filter knows at one instant."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.biases import BiasSlots
from ekf_localization.core.filter.layout import Layout
from ekf_localization.core.filter.noise import Noise
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.odometer import Odometer

Point = tuple[float, float]


@dataclass(slots=True)
class FilterState:
    """Never changed once it has been handed out, which makes rewinding and rivals cheap."""

    mean: Array
    covariance: Array
    # An error of heading is a turn about this point: the position as predicted, before the update.
    # A textbook EKF turns about the updated one. What a single landmark cannot reveal then seems to
    # shift with every reading, and passes for information. This is the invariant EKF's cure.
    pivot: Point
    odometer: Odometer
    layout: Layout
    slots: BiasSlots
    noise: Noise
    shift: Array | float = 0.0  # how far the UKF has moved the mean off its arc since the update

    def updated(self, mean: Array, P: Array, slots: BiasSlots, noise: Noise) -> FilterState:
        P = kalman.conditioned(P)
        return FilterState(mean, P, self.pivot, self.odometer, self.layout, slots, noise)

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
