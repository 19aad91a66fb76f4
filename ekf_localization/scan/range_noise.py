"""The noise of a scanner's ranges, from the roughness of one scan."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.scan.stretches import indices_of

LEAST_SIGMA, MOST_SIGMA = 0.001, 1.0
_UNKNOWN_SIGMA = 0.02
_FEWEST_SAMPLES = 10
_SAMPLES_A_BAND = 80
_FAR_SAMPLES = 20
_MOST_BANDS = 4
# Fine scanners smooth neighbouring beams, which hides their noise.
_INDEPENDENT_ANGLE = math.radians(1.0)
_WIDEST_STRIDE = 3
_MEDIAN_OF_NORMAL = 0.6745
_ROUGHEST = 0.15
_QUANTA = np.array([0.05, 0.02, 0.01, 0.005])


def estimate_range_noise(ranges: Array, beam: Indices, step: float) -> Array:
    """A sigma for each range. It varies with the range, as a triangulating scanner's does."""
    stride = min(max(round(_INDEPENDENT_ANGLE / step), 1), _WIDEST_STRIDE)
    before, middle, after = ranges[: -2 * stride], ranges[stride:-stride], ranges[2 * stride :]
    # Exact on any straight surface, however it slants.
    expected = 2 * math.cos(stride * step) * before * after / (before + after)
    error = np.abs(middle - expected) / math.sqrt(1.5)
    whole = beam[2 * stride :] - beam[: -2 * stride] == 2 * stride
    usable = whole & (error < _ROUGHEST) & (np.abs(after - before) < 0.2 * middle + _ROUGHEST)
    if np.count_nonzero(usable) < _FEWEST_SAMPLES:
        return np.full(len(ranges), _UNKNOWN_SIGMA)
    chosen = indices_of(usable)
    chosen = chosen[middle[chosen].argsort(kind="stable")]
    middle, error = middle[chosen], error[chosen]
    floor = max(_quantum(ranges) / math.sqrt(12), LEAST_SIGMA)
    bands = _bands(middle)
    places = [middle[(low + high) // 2] for low, high in bands]
    sigmas = [_spread(error[low:high], floor) for low, high in bands]
    return np.interp(ranges, places, sigmas)


def _bands(ranges: Array) -> list[tuple[int, int]]:
    """Equal shares of the sorted ranges. A few that are much farther get a band of their own."""
    total = len(ranges)
    count = min(max(total // _SAMPLES_A_BAND, 1), _MOST_BANDS)
    edges = [total * band // count for band in range(count)]
    far = total - _FAR_SAMPLES
    if far - edges[-1] >= _FAR_SAMPLES:
        usual, farthest = ranges[(edges[-1] + far) // 2], ranges[(far + total) // 2]
        if farthest > 2 * usual:
            edges.append(far)
    return list(pairwise([*edges, total]))


def _spread(error: Array, floor: float) -> float:
    """The RMS without corners and edges. A median alone is zero on coarsely rounded ranges."""
    half = len(error) // 2
    sigma = max(float(np.partition(error, half)[half]) / _MEDIAN_OF_NORMAL, floor)
    for _ in range(2):
        kept = error[error <= 3.2 * sigma]
        sigma = max(math.sqrt(kept.dot(kept) / len(kept)), floor)
    return sigma


def _quantum(ranges: Array) -> float:
    """The step to which ranges were rounded, if they were."""
    steps = ranges[:: max(len(ranges) // 32, 1)] / _QUANTA[:, None]
    fitting = _QUANTA[np.abs(steps - np.rint(steps)).max(axis=1) < 0.01]
    return float(fitting[0]) if len(fitting) else 0.0
