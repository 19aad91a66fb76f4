"""A rough heading that owes nothing to orientations, from the line between two landmarks.

Odometry carries the first to where the second is seen, so they need not be in view together.
"""

from __future__ import annotations

import cmath
import math

from ekf_localization.core.maps.landmark_map import Landmark

# Wide enough for the odometry of the longest way, and for a landmark that has been moved a little.
SIGMA = 0.3  # radians
_LONGEST_WAY = 20.0  # metres and radians of travel
_SHORTEST_BASELINE = 1.0  # metres
_STRETCH = 0.2  # a baseline whose length is off by more spans a slip, or a misread id
_REMEMBERED = 8


class BaselineHeading:
    def __init__(self) -> None:
        # By place in the map, the newest last: its place in the odometry's frame, and the travel.
        self._seen: dict[complex, tuple[complex, float]] = {}

    def turn(self, landmark: Landmark, place: tuple[float, float], travel: float) -> float | None:
        """From the odometry's frame, in which the landmark is seen at `place`, to the map's."""
        in_map, seen = complex(landmark.x, landmark.y), complex(*place)
        self._seen.pop(in_map, None)
        earlier = list(self._seen.items())[-_REMEMBERED:]
        self._seen = dict([*earlier, (in_map, (seen, travel))])
        for other_in_map, (other, then) in reversed(earlier):
            if (
                abs(in_map - other_in_map) > _SHORTEST_BASELINE
                and abs(travel - then) < _LONGEST_WAY
            ):
                ratio = (seen - other) / (in_map - other_in_map)
                return (
                    -cmath.phase(ratio) if math.isclose(abs(ratio), 1, rel_tol=_STRETCH) else None
                )
        return None
