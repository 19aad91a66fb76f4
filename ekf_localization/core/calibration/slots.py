"""Room in the state for the lasting error of a sensor towards each of a few map features.

Readings of one landmark from one spot share that error, so more of them do not average it away.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.calibration.smoother import NOBODY, Owner


class Slot(NamedTuple):
    key: tuple[int, int] | None = None  # sensor, map feature
    used: int = -1  # the number of the view that last used it
    owners: tuple[Owner, Owner] = (NOBODY, NOBODY)


def assign(
    slots: Sequence[Slot], sensor: int, features: Sequence[int]
) -> tuple[dict[int, int], list[int]]:
    """The slot of each feature that gets one; and the slots taken over from the least recent."""
    held = {slot.key: place for place, slot in enumerate(slots)}
    places = {each: held[sensor, each] for each in features if (sensor, each) in held}
    new = [each for each in dict.fromkeys(features) if each not in places]
    if not new:
        return places, []
    free = sorted(
        set(range(len(slots))) - set(places.values()), key=lambda each: (slots[each].used, each)
    )
    return places | dict(zip(new, free, strict=False)), free[: len(new)]
