"""Chi-square quantiles, as SciPy is too much to ask of a robot for one function."""

from __future__ import annotations

import math
from functools import lru_cache


def chi_square_cdf(value: float, dof: int) -> float:
    half = value / 2
    if half <= 0:
        return 0.0
    # Two more degrees of freedom take one more term off the closed form for one or two.
    shape = 0.5 if dof % 2 else 1.0
    total = math.erf(math.sqrt(half)) if dof % 2 else -math.expm1(-half)
    while shape < dof / 2:
        total -= math.exp(shape * math.log(half) - half - math.lgamma(shape + 1))
        shape += 1
    return total


@lru_cache(maxsize=1024)
def chi_square_quantile(probability: float, dof: int) -> float:
    if probability >= 1:
        return math.inf
    low, high = 0.0, 3.0 * dof + 100
    for _ in range(60):
        middle = (low + high) / 2
        if chi_square_cdf(middle, dof) < probability:
            low = middle
        else:
            high = middle
    return high
