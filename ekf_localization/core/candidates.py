"""Which map features a reading might be, before the gate is applied."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ekf_localization.core import wall_candidates
from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.belief import Belief
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.measurement.wall import WallReading

# Log odds against clutter, before geometry is looked at. Clutter is taken as 0.05 false
# detections per metre and radian; a right id makes it far less likely, a wrong one more.
ANONYMOUS = 3.0
RIGHT_ID = 8.0
WRONG_ID = 0.0

_LARGEST_GATE = 25.0  # five sigma: with no gate, candidates still have to come from somewhere
_FEW_WITH_ID = 8
_MOST_EXAMINED = 2000
_BEARING_ONLY_REACH = 30.0
MOST_READINGS = 256  # of one view: more would add nothing to the pose but delay


def nearby(
    reading: Reading, belief: Belief, landmark_map: LandmarkMap, gate: float
) -> list[tuple[int, float]] | None:
    """Pairs of (map feature, log odds); None if there are too many to tell apart."""
    if isinstance(reading, WallReading):
        sigmas = math.sqrt(min(gate, _LARGEST_GATE))
        return wall_candidates.nearby(reading, belief, landmark_map, sigmas)
    named = [] if reading.id is None else landmark_map.indices_with_id(reading.id)
    x, y = reading.locate(belief.pose)
    radius = _reach(reading, belief, landmark_map, gate)
    if landmark_map.index.typical_count(radius) > _MOST_EXAMINED:
        return [(index, RIGHT_ID) for index in named] if 0 < len(named) <= _FEW_WITH_ID else None
    found = landmark_map.index.within(x, y, radius)
    if reading.radius is not None:
        alike = (
            could_be_pole(reading.radius, landmark_map.radii[found]) & landmark_map.in_scans[found]
        )
        return [(index, ANONYMOUS) for index, ok in zip(found, alike, strict=True) if ok]
    if reading.id is None or not landmark_map.id_count:
        return [(index, ANONYMOUS) for index in found]
    if not named:
        # Most likely another robot's tag, or one that the map leaves out.
        return [(index, ANONYMOUS) for index in found if landmark_map.anonymous[index]]
    wanted = set(named)
    right = named if len(named) <= _FEW_WITH_ID else [each for each in found if each in wanted]
    return [(index, RIGHT_ID) for index in right] + [
        (index, WRONG_ID) for index in found if index not in wanted
    ]


def could_be_pole(radius: float, radii: Array) -> Mask:
    """The unary test of size. A radius of zero is one that is not known."""
    return np.asarray((radii * radius == 0) | (abs(radii - radius) <= 0.03 + 0.5 * radii))


def is_foreign(reading: Reading, landmark_map: LandmarkMap) -> bool:
    """Whether the reading's id rules out every landmark."""
    return (
        reading.id is not None
        and not landmark_map.has_anonymous
        and not landmark_map.indices_with_id(reading.id)
    )


def without_surplus(readings: Sequence[Reading], landmark_map: LandmarkMap) -> list[Reading]:
    """Those most worth pairing, in their order: with ids first, and then the sharpest.

    Foreign ones are never paired, so they take no room.
    """
    ranked = sorted(
        (each.id is None, each.vagueness, place)
        for place, each in enumerate(readings)
        if not is_foreign(each, landmark_map)
    )
    surplus = {place for _, _, place in ranked[MOST_READINGS:]}
    return [each for place, each in enumerate(readings) if place not in surplus]


def _reach(reading: PointReading, belief: Belief, landmark_map: LandmarkMap, gate: float) -> float:
    """A radius around the reading's place that holds its whole gate."""
    xx, _, _, yy, _, aa = belief.covariance
    distance = reading.range or 0.0
    lever = distance + math.hypot(reading.mount.x, reading.mount.y)
    noise = reading.range_variance + reading.bearing_variance * distance * distance
    sigma = math.sqrt(xx + yy + noise + landmark_map.largest_sigma**2) + lever * math.sqrt(aa)
    radius = math.sqrt(min(gate, _LARGEST_GATE)) * sigma
    if reading.range is None:
        return _BEARING_ONLY_REACH
    return radius + 2 * distance if reading.bearing is None else radius
