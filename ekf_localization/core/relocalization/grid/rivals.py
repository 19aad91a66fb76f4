"""The poses that a grid search weighs, and the evidence that parts them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.geometry import Pose, compose, wrap_angle

# In nats.
NEGLIGIBLE = 12.0
# Twin places differ this much by their cells alone, which must not add up from scan to scan.
_DEAD_BAND = 1.5
_NEW_SURFACES = 5.0  # metres and radians: a room's width, after which a scan shows other things
_SAME_METRES, _SAME_RADIANS = 0.25, 0.1
_MOST_RIVALS = 24  # a bound on the work


class Rival(NamedTuple):
    """Scans from one viewpoint repeat each other, so of each viewpoint only the last counts."""

    pose: Pose  # the robot's
    past: float  # how far earlier viewpoints put it behind the best: zero or less
    # Against a place that is not in the map: from earlier viewpoints, and from the last scan.
    support: float = 0.0
    evidence: float = 0.0
    log_likelihood: float = 0.0  # of the last scan

    def moved(self, displacement: Pose) -> Rival:
        return self._replace(pose=compose(self.pose, displacement))

    def at_new_viewpoint(self, past: float, travel: float) -> Rival:
        """The robot may have been outside the map, so support never falls below zero."""
        gain = self.evidence * min(travel / _NEW_SURFACES, 1.0)
        return Rival(self.pose, past, max(self.support + gain, 0.0))

    def weight(self, best: float) -> float:
        return self.past + min(self.log_likelihood + _DEAD_BAND - best, 0.0)


def is_same(one: Pose, other: Pose) -> bool:
    is_near = math.hypot(one.x - other.x, one.y - other.y) < _SAME_METRES
    return is_near and abs(wrap_angle(one.yaw - other.yaw)) < _SAME_RADIANS


def weights_of(rivals: Sequence[Rival]) -> list[float]:
    best = max((each.log_likelihood for each in rivals), default=0.0)
    return [each.weight(best) for each in rivals]


def ranked(rivals: Sequence[Rival]) -> tuple[tuple[Rival, ...], float]:
    """The different ones that matter, best first, and how far behind those left out are."""
    weights = weights_of(rivals)
    order = sorted(
        range(len(rivals)), key=lambda each: (-weights[each], -rivals[each].log_likelihood)
    )
    kept: list[Rival] = []
    for place in order:
        lag = weights[order[0]] - weights[place]
        if lag > NEGLIGIBLE:
            break
        if not any(is_same(rivals[place].pose, each.pose) for each in kept):
            if len(kept) == _MOST_RIVALS:
                return tuple(kept), lag
            kept.append(rivals[place])
    return tuple(kept), NEGLIGIBLE
