"""Room in the state for the lasting error of a sensor towards each of a few map features.

Readings of one landmark from one spot share that error, so more of them do not average it away.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ekf_localization.core.calibration.smoother import NOBODY, Owners


@dataclass(slots=True)
class Slots:
    places: dict[tuple[int, int], int]  # by sensor and map feature
    used: list[int]  # for each slot, the number of the view that last used it
    owners: Owners  # of the two biases in each slot

    @classmethod
    def empty(cls, count: int) -> Slots:
        return cls({}, [-1] * count, list(NOBODY) * 2 * count)

    def taken(self, keys: Iterable[tuple[int, int]], view: int) -> tuple[Slots, list[int]]:
        """A copy with a slot for each key that can get one; and which slots changed hands.

        The least recently used go first.
        """
        places, used, new = self.places, self.used.copy(), []
        for key in keys:
            if key in places:
                used[places[key]] = view
            elif key not in new:
                new.append(key)
        emptied: list[int] = []
        if new and used:
            free = [slot for slot, last in enumerate(used) if last != view]
            emptied = sorted(free, key=used.__getitem__)[: len(new)]
            places = {key: slot for key, slot in places.items() if slot not in emptied}
            for key, slot in zip(new, emptied, strict=False):
                places[key], used[slot] = slot, view
        return Slots(places, used, self.owners.copy()), emptied
