"""How much wider than a Gaussian's the 95% region of the errors is.

Learning the noise gets the variance right, but real errors have heavier tails than that implies.
The innovations show by how much, and the covariance that goes out is scaled to match.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ekf_localization.core.calibration.correction import NEAR_MISS
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.verdict import Verdict

_COVERAGE = 0.95
_BOUNDS = (0.0, *(chi_square_quantile(_COVERAGE, dof) for dof in (1, 2)))
_STRIDE = 0.03
_LEAST, _MOST = 0.8, 3.0


def tail_weight(weight: float, verdicts: Sequence[Verdict]) -> float:
    """Moves towards the factor that puts 95% of the innovations inside their bound."""
    excess = 0.0
    for verdict in verdicts:
        distance = verdict.innovation.distance if verdict.innovation else math.inf
        if distance < NEAR_MISS:
            excess += (distance > weight * _BOUNDS[verdict.reading.dof]) - (1 - _COVERAGE)
    return min(max(weight * math.exp(min(_STRIDE * excess, 1.0)), _LEAST), _MOST)
