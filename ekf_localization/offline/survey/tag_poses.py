"""A landmark's height, radius and orientation, from its sightings once the drive is known."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ekf_localization.core.arrays import Array
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.tag_face import HUNG_BY_EYE, TagFace
from ekf_localization.core.rotation import Quaternion

_MOST_FACES = 200
_FLIPPED = 3.0**2  # a squared distance, beyond which a solution is not this orientation
_CLEAR_MARGIN = 6.0  # in twice the log likelihood: twenty to one


def height_of(readings: Sequence[PointReading], range_errors: Array) -> float | None:
    """None from a sensor that measures in a plane."""
    rises = np.array([each.rise for each in readings])
    if not rises.any():
        return None
    return float(np.median(rises / (1 + range_errors) + [each.height for each in readings]))


def radius_of(readings: Sequence[PointReading]) -> float | None:
    radii = [each.radius for each in readings if each.radius is not None]
    return float(np.median(radii)) if radii else None


def orientation_of(faces: Sequence[TagFace], headings: Array) -> Quaternion | None:
    """None if its mirror image fits as well.

    Each sighting has two solutions. The true ones agree; mirrored ones swing with the viewpoint.
    """
    stride = len(faces) // _MOST_FACES + 1
    faces, turns = faces[::stride], Rotation.from_euler("z", headings[::stride, None])
    reported = turns * Rotation.from_quat([each.orientation for each in faces])
    mirrored = turns * Rotation.from_quat([each.mirrored for each in faces])
    both = np.array((reported.as_quat(), mirrored.as_quat()))
    variances = np.array([each.tilt_variance for each in faces]) + HUNG_BY_EYE**2
    # The detector's own choice counts for a few sightings only, as it errs alike from one spot.
    against = np.outer((0, 2), [each.log_odds for each in faces]) * min(1.0, 10 / len(faces))

    def costs(candidates: Array) -> Array:
        """By candidate, solution and sighting."""
        angles = 2 * np.arccos(np.minimum(abs(np.einsum("cq,snq->csn", candidates, both)), 1.0))
        return np.asarray(np.minimum(angles**2 / variances + against, _FLIPPED))

    candidates = both.reshape(-1, 4)
    totals = costs(candidates).min(axis=1).sum(axis=1)
    best = candidates[totals.argmin()]
    is_rival = 2 * np.arccos(np.minimum(abs(candidates @ best), 1.0)) > 3 * np.sqrt(variances.min())
    if totals[is_rival].min(initial=np.inf) < totals.min() + _CLEAR_MARGIN:
        return None
    (own,) = costs(best[None])
    chosen, weights = (
        both[own.argmin(axis=0), np.arange(len(faces))],
        (own.min(axis=0) < _FLIPPED) / variances,
    )
    x, y, z, w = Rotation.from_quat(chosen).mean(weights).as_quat().round(6).tolist()
    return x, y, z, w
