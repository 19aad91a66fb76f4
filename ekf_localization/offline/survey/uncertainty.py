"""How well each landmark is placed."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.measurement.terms import RANGE_ERROR
from ekf_localization.offline.survey.graph import Values
from ekf_localization.offline.survey.screening import Fits, sightings_of
from ekf_localization.offline.survey.smoother import Smoother

_MOST_CORRELATION = 0.95
_LEAST_SCALE_SIGMA = 0.002  # of a sensor that is calibrated with care


def covariances(smoother: Smoother, values: Values, fits: Fits) -> tuple[Array, float]:
    """Of each landmark's (x, y); and the sigma of the map's scale, by the priors.

    A map that stands alone is what counts for a localizer, so how it lies about the first pose is
    taken out. Its scale counts only as far as the sensor's and the odometry's disagree.
    """
    columns = smoother.columns(values)
    shared = smoother.system(smoother.factors(values), columns).shared_covariance
    own = columns.landmarks[:, :2].ravel() - columns.poses
    P, offsets = (
        shared[np.ix_(own, own)],
        values.landmarks[:, :2] - values.landmarks[:, :2].mean(axis=0),
    )
    stretch = offsets.ravel()
    scale_sigma = np.sqrt(abs(stretch @ P @ stretch)) / max(stretch @ stretch, 1e-9)
    inflation = _inflation(values, fits)
    if not smoother.is_in_a_map and len(offsets) > 2:
        shifts = np.tile(np.eye(2), (len(offsets), 1))
        gauge = np.column_stack((shifts, (offsets[:, ::-1] * (-1, 1)).ravel(), stretch))
        free = np.eye(len(P)) - gauge @ np.linalg.pinv(gauge)
        terms = smoother.graph.layout.terms.items()
        errors = [
            smoother.term_priors.errors(values)[place]
            for (_, name), (place, _) in terms
            if name == RANGE_ERROR.name
        ]
        disputed = max(_LEAST_SCALE_SIGMA, min(map(abs, errors), default=scale_sigma))
        P = inflation * free @ P @ free.T + disputed**2 * np.outer(stretch, stretch)
    count = len(offsets)
    return np.einsum("iaib->iab", P.reshape(count, 2, count, 2)), float(scale_sigma)


def _inflation(values: Values, fits: Fits) -> float:
    """Of a variance, because a landmark's successive sightings err alike."""
    series = [fits.residuals[own[fits.is_inlier[own]]] for own in sightings_of(values)]
    correlation = sum(each[1:] @ each[:-1] for each in series) / (
        sum(each @ each for each in series) or 1.0
    )
    correlation = min(max(correlation, 0.0), _MOST_CORRELATION)
    return float((1 + correlation) / (1 - correlation))
