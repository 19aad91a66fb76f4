"""Tests each point against the neighbouring views, which clutter and misread ids do not share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import compose
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.offline.survey.sighting import Sighting

# From a view to those that it is compared with. Odometry holds for so long; a passer-by does not.
_OFFSETS = np.array((-500, -250, 250, 500)) * 1_000_000
_NEAR = 2.0  # a squared gap, in units of the stated noise of both places


def recurring(
    chosen: Iterable[Sighting], every: Sequence[Sighting], odometry: DeadReckoning
) -> Iterator[Sighting]:
    """A point without an id must recur in half of them. One with an id is only marked if in none.

    Both are in the order of their stamps. A slow sensor has no such views, and is believed.
    """
    views: dict[int, dict[int, list[Sighting]]] = defaultdict(lambda: defaultdict(list))
    for each in filter(_has_place, every):
        views[each.sensor][each.stamp].append(each)
    stamps = {sensor: np.array(list(own)) for sensor, own in views.items()}
    for (sensor, stamp, has_place), group in groupby(
        chosen, lambda each: (each.sensor, each.stamp, _has_place(each))
    ):
        view = list(group)
        others = [views[sensor][x] for x in _around(stamps[sensor], stamp)] if has_place else []
        hits = sum((_recurs(view, each, odometry) for each in others), np.zeros(len(view)))
        for each, count in zip(view, hits.tolist(), strict=True):
            if each.reading.id is not None or 2 * count >= len(others):
                yield each._replace(is_lone=bool(others) and not count)


def _around(stamps: Array, stamp: int) -> list[int]:
    places = np.minimum(np.searchsorted(stamps, stamp + _OFFSETS), len(stamps) - 1)
    return [x for x in set(stamps[places].tolist()) if 0 < abs(x - stamp) <= 2 * _OFFSETS[-1]]


def _recurs(view: Sequence[Sighting], other: Sequence[Sighting], odometry: DeadReckoning) -> Array:
    (x, y, variances), theirs = _places(view, odometry).T[..., None], _places(other, odometry).T
    is_near = (theirs[0] - x) ** 2 + (theirs[1] - y) ** 2 < _NEAR * (theirs[2] + variances)
    is_alike = [[one.reading.id == each.reading.id for each in other] for one in view]
    return np.asarray((is_near & is_alike).any(axis=1))


def _places(view: Sequence[Sighting], odometry: DeadReckoning) -> Array:
    """By dead reckoning, each with its variance."""
    sensor = compose(odometry.at(view[0].stamp).pose, view[0].mount)
    points = (each.reading for each in view if isinstance(each.reading, PointReading))
    return np.array([(*each.locate(sensor), each.place_variance) for each in points])


def _has_place(sighting: Sighting) -> bool:
    reading = sighting.reading
    is_point = isinstance(reading, PointReading) and None not in (reading.range, reading.bearing)
    return is_point and not sighting.is_mapped
