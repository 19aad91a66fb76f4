"""How noisy odometry and sensors really are, learnt from the innovations alone.

Every source of noise is its setting times a learnt scale. For each scale, the smoother gives
how much noise a block of updates has shown and how much it should have. Their difference is the
slope of the likelihood, and their ratio moves the scale towards its maximum.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter.layout import Layout
from ekf_localization.core.filter.smoother import Correction, Transition, shown_and_expected

# A sigma can rise to ten times its setting. Odometry's can fall to a tenth, a sensor's further.
_LOWEST_MOTION, _LOWEST_WHITE, _LOWEST_LASTING, _HIGHEST = 1e-2, 1e-3, 1e-4, 100.0
# In degrees of freedom, the weight of the scale in use against a block's evidence. It grows by a
# share of all the evidence so far, and stops growing so that a change of noise is still followed.
_FIRST_MEMORY, _MEMORY_GROWTH, _MOST_MEMORY = 2.0, 0.1, 100.0
_MOST_CHANGE = 3.0  # by one block, which may hold a fault that the gate let through
UNSTATED_SHARE = 0.1  # at which a source starts that the settings say nothing of


class NoiseScales:
    """The motion model's, and then for each sensor model its white ones and its lasting ones."""

    def __init__(self, layout: Layout, scales: Array, evidence: Array) -> None:
        self.layout, self.values = layout, scales
        self.evidence = evidence  # the degrees of freedom behind each scale
        # A jump of odometry is as large however good the odometry has proved.
        self.motion = np.append(scales[layout.motion_scales], (1.0, 1.0, 1.0))
        self.totals = {
            model: scales[block.scales].reshape(2, -1).sum(axis=0).tolist()
            for model, block in layout.blocks.items()
        }

    @classmethod
    def initial(cls, layout: Layout) -> NoiseScales:
        """Until more is known, half of a sensor's error is taken to last."""
        scales = np.ones(layout.scale_count)
        for (_, model), block in layout.blocks.items():
            unstated = UNSTATED_SHARE * layout.settings.calibrate
            shares = [1.0 if each.is_stated else unstated for each in model.noise_sources]
            scales[block.scales] = np.tile(shares, 2) / 2
        return cls(layout, scales, np.zeros(len(scales)))

    def laid_out(self, layout: Layout) -> NoiseScales:
        initial, count = NoiseScales.initial(layout), len(self.values)
        initial.evidence[:count] = self.evidence
        scales = np.append(self.values, initial.values[count:])
        return NoiseScales(layout, scales, initial.evidence)

    def reopened(self) -> NoiseScales:
        """Half-way back up to where they began, and quick to learn again."""
        initial = NoiseScales.initial(self.layout)
        scales = np.maximum(self.values, np.sqrt(self.values * initial.values))
        return NoiseScales(self.layout, scales, initial.evidence)

    def learnt_from(self, steps: Sequence[Transition | Correction]) -> NoiseScales:
        layout = self.layout
        sums = shown_and_expected(steps, self.values, layout.motion_scales.stop)
        if not np.isfinite(sums).all():
            return self
        shown, expected = np.maximum(sums, 0)
        memory = np.minimum(_FIRST_MEMORY + _MEMORY_GROWTH * self.evidence, _MOST_MEMORY)
        ratio = np.clip((shown + memory) / (expected + memory), 1 / _MOST_CHANGE, _MOST_CHANGE)
        lowest = np.full(len(ratio), _LOWEST_MOTION)
        for block in layout.blocks.values():
            lowest[block.scales].reshape(2, -1)[:] = ((_LOWEST_WHITE,), (_LOWEST_LASTING,))
        scales = np.clip(ratio * self.values, lowest, _HIGHEST)
        return NoiseScales(layout, scales, self.evidence + expected)
