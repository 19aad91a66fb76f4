"""A view for the search, which has no calibration terms of its own."""

from __future__ import annotations

import dataclasses
import itertools

import numpy as np

from ekf_localization.core.filter.layout import Layout
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.measurement.reading import Reading, View
from ekf_localization.core.measurement.terms import BEARING_OFFSET


def corrected(view: View, state: FilterState, *, as_stated: bool) -> View:
    """With the errors known so far taken out, and what is still unknown of them as noise.

    `as_stated` takes the settings at their word: before any pose, the priors of the terms would
    keep every pose from winning.
    """
    state = state.including(view)
    values = Layout.values(state.mean)
    variances = Layout.values(state.covariance.diagonal() * (not as_stated))
    readings: list[Reading] = []
    for _, group in itertools.groupby(view.readings, type):
        model = type((same := list(group))[0])
        terms = state.layout.blocks[view.sensor, model].terms
        scales = state.noise.scales.totals[view.sensor, model]
        if as_stated:
            scales = [float(each.is_stated) for each in model.noise_sources]
        noise = np.dot([each.variances() for each in same], scales).tolist()
        readings += model.corrected(
            same, [values[each] for each in terms], [variances[each] for each in terms], noise
        )
    yaw = view.mount.yaw - values[state.layout.place(view.sensor, BEARING_OFFSET)]
    return dataclasses.replace(view, mount=view.mount._replace(yaw=yaw), readings=readings)
