"""What a term would be under another prior, and how much likelier that prior makes the data.

The filter has one Gaussian prior for each term, but real robots are a mixture: some are built with
care, and a few have a gross mistake. The likelihood is the filter's belief less its prior.
"""

from __future__ import annotations

import math
from typing import NamedTuple

_MOST_LOG_ODDS = 30.0


class Reweighed(NamedTuple):
    probability: float  # of the other prior
    value: float  # under it


def reweighed(
    value: float, variance: float, prior: float, other: float, chance: float
) -> Reweighed:
    """`prior` and `other` are variances about zero, and `chance` the other's share of robots."""
    if not (variance > 0 and prior > 0):
        return Reweighed(0.0, 0.0)
    information, score = max(1 / variance - 1 / prior, 0.0), value / variance
    anew = score / (information + 1 / other)
    spreads = (1 + information * prior) / (1 + information * other)
    log_ratio = (math.log(spreads) + score * (anew - value)) / 2
    odds = chance / (1 - chance) * math.exp(min(log_ratio, _MOST_LOG_ODDS))
    return Reweighed(odds / (1 + odds), anew)
