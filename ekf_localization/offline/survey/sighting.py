"""One reading as the smoother takes it, and the choice of those that are worth taking."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import Landmark, Wall
from ekf_localization.core.measurement.reading import Reading, View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.odometer import Odometer

# Readings from nearly one spot share their errors, so a landmark's next is taken only after this
# long and this many metres and radians; or at rest, after the longer time.
_SPACING, _TRAVEL, _AT_REST = 450_000_000, 0.05, 3_000_000_000


class Sighting(NamedTuple):
    stamp: int
    sensor: int
    mount: Pose
    reading: Reading
    is_mapped: bool = False
    feature: Landmark | Wall | None = None  # if it is mapped, and its model needs one
    is_confirmed: bool = False  # whether the filter accepted it
    is_lone: bool = False  # missing from the neighbouring views, as a misread id is

    @classmethod
    def of(cls, view: View, reading: Reading) -> Sighting:
        return cls(view.stamp - view.delay, view.sensor, view.mount, reading)


def thinned(sightings: Sequence[Sighting], odometry: DeadReckoning) -> Iterator[Sighting]:
    """A view that is due is taken whole. Of the others, ids that those have missed."""
    last: dict[Hashable, Odometer] = {}
    for stamp, group in groupby(sightings, lambda each: each.stamp):
        now = odometry.at(stamp)
        for each in group:
            view, own = (each.sensor,), (each.sensor, each.reading.id)
            if _is_due(last.get(view), now, _SPACING):
                last[view] = now
            elif not _is_due(last.get(own), now, 2 * _SPACING):
                continue
            last[own] = now
            yield each


def _is_due(then: Odometer | None, now: Odometer, spacing: int) -> bool:
    if then is None or then is now:
        return True
    return now.stamp - then.stamp >= (spacing if now.travel - then.travel >= _TRAVEL else _AT_REST)
