"""Notices when readings stop matching the map, by a cumulative-sum test."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.association.verdict import ACCEPTED, AMBIGUOUS, UNKNOWN_ID, Verdict

# In nats. Searching costs only time, so it starts on little evidence.
_ALARM, _CEILING = 6.0, 18.0
_LEAST_MISS_SHARE, _FIRST_MISS_SHARE, _MOST_MISS_SHARE = 0.05, 0.1, 0.85
_MISS_SHARE_MEMORY = 50  # views


class Cusum(NamedTuple):
    """The evidence that half of the readings which usually match no longer do."""

    level: float = 0.0
    usual_miss_share: float = _FIRST_MISS_SHARE

    @property
    def expects_clutter(self) -> bool:
        return self.level > 0 or self.usual_miss_share > _FIRST_MISS_SHARE

    @property
    def is_alarmed(self) -> bool:
        return self.level >= _ALARM

    @property
    def is_saturated(self) -> bool:
        return self.level >= _CEILING

    def after(self, verdicts: Sequence[Verdict], *, learn: bool) -> tuple[Cusum, int]:
        """The test after these verdicts, and how many of them were matches."""
        outcomes = [verdict.outcome for verdict in verdicts]
        hits, usual = outcomes.count(ACCEPTED), self.usual_miss_share
        if hits == len(outcomes) and not self.level and usual == _LEAST_MISS_SHARE:
            return self, hits
        # An id that the map lacks says nothing about the pose. Nor does an ambiguous reading,
        # unless the pose is so vague that nothing else is left.
        misses = len(outcomes) - hits - outcomes.count(UNKNOWN_ID)
        misses -= outcomes.count(AMBIGUOUS) if hits else 0
        evidence = misses * math.log((1 + usual) / 2 / usual) - hits * math.log(2)
        if learn and hits:
            usual += (misses / (hits + misses) - usual) / _MISS_SHARE_MEMORY
            usual = min(max(usual, _LEAST_MISS_SHARE), _MOST_MISS_SHARE)
        return Cusum(min(max(self.level + evidence, 0.0), _CEILING), usual), hits

    def cleared(self) -> Cusum:
        return Cusum(0.0, self.usual_miss_share)

    def after_false_alarm(self) -> Cusum:
        """Cleared, and less easily raised: the misses turned out to be clutter."""
        usual = self.usual_miss_share
        return Cusum(0.0, usual + (_MOST_MISS_SHARE - usual) / 10)
