"""A sensor's lasting error towards each of the map features that it saw last.

Readings of one landmark from one spot share that error, so more of them do not average it away.
Each is a first-order Gauss-Markov state of unit variance, which a row scales by its own sigma.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

from ekf_localization.core.filter.layout import ABSENT

# The error changes as the view of the feature does, and slowly at rest.
_METRES, _RADIANS, _SECONDS = 3.0, 3.0, 60.0

# The state that stands for each sensor, feature and row; the least recently used come first.
BiasSlots = dict[Hashable, int]


def empty_slots(places: slice) -> BiasSlots:
    return {place: place for place in range(places.start, places.stop)}


def correlation(metres: float, radians: float, seconds: float) -> float:
    """Of a bias with itself after this much motion and time."""
    return math.exp(-metres / _METRES - radians / _RADIANS - seconds / _SECONDS)


def assign(slots: BiasSlots, keys: Sequence[Hashable]) -> tuple[BiasSlots, list[int], list[int]]:
    """The slots afterwards; each key's state, or ABSENT; and the states that changed hands."""
    idle = slots.copy()
    used = {key: idle.pop(key) for key in keys if key in idle}
    renewed = []
    for key in keys:
        if key not in used and idle:
            used[key] = idle.pop(next(iter(idle)))
            renewed.append(used[key])
    return idle | used, [used.get(key, ABSENT) for key in keys], renewed
