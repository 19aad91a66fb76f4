"""What has been learnt of the noise, and the block of views from which it will learn next."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.filter.gate_result import NEAR_MISS, GateResult
from ekf_localization.core.filter.noise_scales import NoiseScales
from ekf_localization.core.filter.smoother import Correction, Transition

# Blocks are short at first, so that learning starts soon.
_SHORTEST_BLOCK, _LONGEST_BLOCK = 3, 20  # views
_MOST_STEPS = 200  # of a block that spans a long way with nothing in view
# The smoother costs half as much as the filter. For each so many views that have been learnt
# from, one more block is left out between two that are not.
_VIEWS_PER_REST, _MOST_RESTS = 1000, 7
_COVERAGE, _STEP, _LEAST_INFLATION, _MOST_INFLATION = 0.95, 0.03, 0.8, 3.0


class Noise(NamedTuple):
    scales: NoiseScales
    # Real errors have heavier tails than their variance implies. This factor would put 95% of the
    # innovations inside their 95% bound, and the covariance that goes out is scaled by it.
    inflation: float = 1.0
    views: int = 0
    block: range = range(_SHORTEST_BLOCK)
    steps: tuple[Transition | Correction, ...] = ()

    def after_motion(self, transition: Transition) -> Noise:
        if self.views not in self.block:
            return self
        return self._replace(steps=(*self.steps[-_MOST_STEPS:], transition))

    def after_view(self, corrections: Sequence[Correction], fits: Sequence[GateResult]) -> Noise:
        scales, inflation, views, block, steps = self
        if views in block:
            steps = (*steps, *corrections)
        views += 1
        if views == block.stop:
            scales, steps = scales.learnt_from(steps), ()
            length = min(_SHORTEST_BLOCK + views // 3, _LONGEST_BLOCK)
            first = views + int(length * min(views / _VIEWS_PER_REST, _MOST_RESTS))
            block = range(first, first + length)
        return Noise(scales, _inflation_after(inflation, fits), views, block, steps)


def _inflation_after(inflation: float, fits: Sequence[GateResult]) -> float:
    """A step of stochastic approximation towards the quantile."""
    excess = 0.0
    for fit in fits:
        if fit.distance < NEAR_MISS:
            is_outside = fit.distance > inflation * chi_square_quantile(_COVERAGE, fit.size)
            excess += is_outside - (1 - _COVERAGE)
    return min(
        max(inflation * math.exp(min(_STEP * excess, 1.0)), _LEAST_INFLATION), _MOST_INFLATION
    )
