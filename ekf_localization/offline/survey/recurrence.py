"""Leaves out points without an id that the neighbouring views lack: clutter, and passers-by."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import compose
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.offline.survey.sighting import Sighting

_OFFSETS = (-5e8, -2.5e8, 2.5e8, 5e8)  # of the views to compare with, over which odometry holds
_NEAR = 2.0  # a squared gap, in units of the stated noise of both places


class Recurrence:
    def __init__(self, sightings: Sequence[Sighting], odometry: DeadReckoning) -> None:
        """`sightings` are in the order of their stamps."""
        views: dict[int, dict[int, list[Sighting]]] = defaultdict(lambda: defaultdict(list))
        for each in filter(_is_bare, sightings):
            views[each.sensor][each.stamp].append(each)
        self._views, self._odometry = views, odometry
        self._stamps = {sensor: np.array(list(own)) for sensor, own in views.items()}
        self._around: tuple[tuple[int, int], list[Array]] | None = None

    def confirms(self, sighting: Sighting) -> bool:
        """In half of them or more. A slow sensor has none, and is believed."""
        if not _is_bare(sighting):
            return True
        key = sighting.sensor, sighting.stamp
        if self._around is None or self._around[0] != key:
            self._around = key, self._neighbours(*key)
        ((x, y, variance),), views = self._places([sighting]), self._around[1]
        hits = sum(
            ((xs - x) ** 2 + (ys - y) ** 2 < _NEAR * (variances + variance)).any()
            for xs, ys, variances in (each.T for each in views)
        )
        return bool(2 * hits >= len(views))

    def _neighbours(self, sensor: int, stamp: int) -> list[Array]:
        stamps = self._stamps[sensor]
        places = np.searchsorted(stamps, stamp + np.array(_OFFSETS, dtype=np.int64))
        chosen = set(stamps[np.minimum(places, len(stamps) - 1)].tolist()) - {stamp}
        near = (each for each in chosen if abs(each - stamp) <= 2 * _OFFSETS[-1])
        return [self._places(self._views[sensor][each]) for each in near]

    def _places(self, view: Sequence[Sighting]) -> Array:
        """By dead reckoning, each with its variance."""
        sensor = compose(self._odometry.at(view[0].stamp).pose, view[0].mount)
        points = (each.reading for each in view if isinstance(each.reading, PointReading))
        return np.array([(*each.locate(sensor), each.place_variance) for each in points])


def _is_bare(sighting: Sighting) -> bool:
    reading = sighting.reading
    if sighting.is_mapped or reading.id is not None or not isinstance(reading, PointReading):
        return False
    return None not in (reading.range, reading.bearing)
