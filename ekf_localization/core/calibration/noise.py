"""How noisy odometry and sensors really are, learnt from the innovations alone.

Every source of noise is its setting times a learnt scale. For each scale, the smoother gives
how much noise a block of updates has shown and how much it should have. Their difference is the
slope of the likelihood, and their ratio moves the scale towards its maximum.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.calibration.travel import NOISE_PARTS
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.measurement.wall import WallReading

# A group is one kind of reading from one sensor. Its scales: (white, lasting) × (the first row,
# the second) × (the two shapes that the reading gives for that row).
GROUP_SIZE = 8
LASTING = 4
_GROUP_START = (0.5, 0.5, 0.05, 0.5) * 2
_GROUP_AS_STATED = (1.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0)
_GROUP_LOWEST = (1e-3, 1e-3, 1e-4, 1e-3, 1e-4, 1e-4, 1e-5, 1e-4)
_ODOMETRY_LOWEST, _HIGHEST = 0.01, 100.0
# In degrees of freedom: the weight of the scale in use against new evidence.
_FIRST_MEMORY, _LEAST_MEMORY, _MOST_MEMORY, _MEMORY_GROWTH = 2.0, 0.5, 100.0, 0.1
_BLOCKS_REMEMBERED = 30
_MOST_CHANGE = 3.0


# The noise in one row of a reading: the place of its first scale; then the two white variances,
# and the two lasting ones.
Channel = tuple[int, float, float, float, float]
# A row that is not measured. Its scale is one that `tally` takes from the odometry alone.
_SILENT: Channel = (0, 1.0, 0.0, 0.0, 0.0)


def channels(reading: Reading, scales: Sequence[float], sensor: int) -> tuple[Channel, Channel]:
    """Walls have the first group of scales, and each sensor's points one of the rest."""
    first = Noise.group(0 if isinstance(reading, WallReading) else 1 + sensor)
    a, b, c, d = reading.noise_shapes()
    w0, w1, w2, w3, l0, l1, l2, l3 = scales[first : first + GROUP_SIZE]
    return (
        _SILENT if reading.range is None else (first, a * w0, b * w1, a * l0, b * l1),
        _SILENT if reading.bearing is None else (first + 2, c * w2, d * w3, c * l2, d * l3),
    )


class Noise(NamedTuple):
    scales: tuple[float, ...]
    evidence: Array  # the degrees of freedom behind each scale
    scatter: Array  # of the slope, over recent blocks: its Fisher information

    @classmethod
    def initial(cls, groups: int, *, learning: bool) -> Noise:
        scales = (1.0,) * NOISE_PARTS + (_GROUP_START if learning else _GROUP_AS_STATED) * groups
        return cls(scales, np.zeros(len(scales)), np.zeros(len(scales)))

    @staticmethod
    def group(index: int) -> int:
        """Where this group's scales begin."""
        return NOISE_PARTS + index * GROUP_SIZE

    def reopened(self, initial: Noise) -> Noise:
        """Half-way back up to where it began, and quick to learn again."""
        pairs = zip(self.scales, initial.scales, strict=True)
        return initial._replace(scales=tuple(max(now, (now * then) ** 0.5) for now, then in pairs))

    def learnt_from(self, shown: Array, expected: Array) -> Noise:
        if not np.isfinite(shown + expected).all():
            return self
        shown, expected = np.maximum(shown, 0), np.maximum(expected, 0)
        scatter = self.scatter * (1 - 1 / _BLOCKS_REMEMBERED) + (shown - expected) ** 2 / 2
        memory = np.minimum(_FIRST_MEMORY + _MEMORY_GROWTH * self.evidence, _MOST_MEMORY)
        # A source that others drown out shows little either way, and needs longer strides.
        memory = np.minimum(memory, scatter + _LEAST_MEMORY)
        ratio = np.clip((shown + memory) / (expected + memory), 1 / _MOST_CHANGE, _MOST_CHANGE)
        groups = (len(ratio) - NOISE_PARTS) // GROUP_SIZE
        lowest = (_ODOMETRY_LOWEST,) * NOISE_PARTS + _GROUP_LOWEST * groups
        scales = np.clip(ratio * self.scales, lowest, _HIGHEST)
        return Noise(tuple(scales.tolist()), self.evidence + expected, scatter)
