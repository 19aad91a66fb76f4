"""Chi-square quantiles."""

from __future__ import annotations

from functools import lru_cache

# `scipy.stats` has the same, and takes a second to import.
from scipy.special import chdtri


@lru_cache(maxsize=1024)
def chi_square_quantile(probability: float, dof: int) -> float:
    return float(chdtri(dof, 1 - probability))
