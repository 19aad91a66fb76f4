"""How well each landmark is placed."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.measurement.terms import RANGE_ERROR
from ekf_localization.core.motion.terms import CONTROL_TERMS
from ekf_localization.offline.survey.graph import Values
from ekf_localization.offline.survey.linear_system import HELD
from ekf_localization.offline.survey.screening import Fits, sightings_of
from ekf_localization.offline.survey.smoother import Smoother

_MOST_CORRELATION = 0.95
_LEAST_SCALE_SIGMA = 0.002  # of a sensor that is calibrated with care


def covariances(smoother: Smoother, values: Values, fits: Fits) -> Array:
    """Of each landmark's (x, y).

    A localizer needs only the shape of a map that stands alone, so how it lies about the first
    pose is taken out. Its scale counts only as far as the sensor's and the odometry's disagree.
    """
    columns, count = smoother.columns(values), len(values.landmarks)
    shared = smoother.system(smoother.factors(values), columns).shared_covariance
    own = columns.landmarks[:, :2].ravel() - columns.poses
    P = shared[np.ix_(own, own)]
    if not smoother.is_in_a_map:
        ruler = columns.terms[smoother.graph.layout.place(None, CONTROL_TERMS[0])]
        if ruler != HELD:
            with_ruler = shared[ruler - columns.poses]
            P -= np.outer(with_ruler[own], with_ruler[own]) / with_ruler[ruler - columns.poses]
        offsets = values.landmarks[:, :2] - values.landmarks[:, :2].mean(axis=0)
        rigid = np.column_stack(
            (np.tile(np.eye(2), (count, 1)), (offsets[:, ::-1] * (-1, 1)).ravel())
        )
        shape = np.eye(len(P)) - rigid @ np.linalg.pinv(rigid)
        errors = map(abs, _range_errors(smoother, values))
        stretch = max(_LEAST_SCALE_SIGMA, min(errors, default=0.0)) * offsets.ravel()
        P = _inflation(values, fits) * shape @ P @ shape.T + np.outer(stretch, stretch)
    return np.asarray(np.einsum("iaib->iab", P.reshape(count, 2, count, 2)))


def scale_gap(smoother: Smoother, values: Values) -> float:
    """By what share the sensor that agrees best reads distances longer than the odometry."""
    of_odometry = values.terms.item(smoother.graph.layout.place(None, CONTROL_TERMS[0]))
    gaps = ((1 + each) / (1 + of_odometry) - 1 for each in _range_errors(smoother, values))
    return min(gaps, key=abs, default=0.0)


def _range_errors(smoother: Smoother, values: Values) -> list[float]:
    """At each sensor's usual range."""
    errors = smoother.term_priors.errors(values)
    terms = smoother.graph.layout.terms.values()
    return [errors.item(place) for place, term in terms if term.name == RANGE_ERROR.name]


def _inflation(values: Values, fits: Fits) -> float:
    """Of a variance, because a landmark's successive sightings err alike."""
    series = [fits.residuals[own[fits.is_inlier[own]]] for own in sightings_of(values)]
    correlation = sum(each[1:] @ each[:-1] for each in series) / (
        sum(each @ each for each in series) or 1.0
    )
    correlation = min(max(correlation, 0.0), _MOST_CORRELATION)
    return float((1 + correlation) / (1 - correlation))
