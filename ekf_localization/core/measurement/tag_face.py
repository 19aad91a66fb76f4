"""Which way a camera saw a tag face, and the two headings that this allows the camera.

From afar a square looks the same when it is mirrored about the line of sight, and a detector
reports either. Its spin about that line is the same in both, and is sharp. Its tilt shows only by
foreshortening, which hardly changes while the tag is seen squarely.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ekf_localization.core.geometry import wrap_angle
from ekf_localization.core.rotation import Quaternion, Vector, conjugate, dot, product, rotate

# Radians. Tags are hung, and cameras mounted, to about two degrees.
HUNG_BY_EYE = 0.035
# Metres. Here, perspective moves the corners of a slanted 15 cm tag by about their noise.
_PERSPECTIVE_REACH = 4.0
_LOG_ODDS_PER_SIGMA = 1.7  # the logistic curve that is nearest to the normal distribution
# Even close by, blur or a hidden corner flips a tag now and then.
_MOST_LOG_ODDS = math.log(9.0)
_OUT: Vector = (0.0, 0.0, 1.0)


class Solution(NamedTuple):
    heading: float  # of the sensor, in the map
    # Chi-square, with two degrees of freedom, of the tilt that no heading explains.
    misfit: float


class TagFace(NamedTuple):
    """In the sensor's level frame."""

    orientation: Quaternion
    sight: Vector  # the unit vector towards the tag
    distance: float
    spin_variance: float

    @property
    def squareness(self) -> float:
        """1 for a tag that is seen squarely; negative for one that would be seen from behind."""
        return -dot(rotate(self.orientation, _OUT), self.sight)

    @property
    def tilt_variance(self) -> float:
        """The slope of foreshortening is the slant's sine; at zero, its curvature takes over."""
        slope_squared = 1 - self.squareness**2 + math.sqrt(self.spin_variance)
        return self.spin_variance / min(slope_squared, 1.0)

    @property
    def heading_variance(self) -> float:
        """A tag overhead gives the heading by its spin, and one on a wall by its tilt."""
        steep = self.sight[2] ** 2
        return 1 / (steep / self.spin_variance + (1 - steep) / self.tilt_variance)

    @property
    def perspective(self) -> float:
        """The log odds that a detector tells the two solutions apart, by its noise alone."""
        slant = math.sqrt(max(1 - self.squareness**2, 0.0))
        return _LOG_ODDS_PER_SIGMA * slant * (_PERSPECTIVE_REACH / self.distance) ** 2

    @property
    def log_odds(self) -> float:
        """That the solution reported is the true one."""
        return min(self.perspective, _MOST_LOG_ODDS)

    def solutions(self, in_map: Quaternion) -> tuple[Solution, Solution]:
        """For the orientation as reported, and for its mirror image."""
        # Half turns about the line of sight and the tag's normal add up to the two reflections.
        mirrored = product(product((*self.sight, 0.0), self.orientation), (*_OUT, 0.0))
        return self._solution(self.orientation, in_map), self._solution(mirrored, in_map)

    def _solution(self, seen: Quaternion, in_map: Quaternion) -> Solution:
        """Weighted least squares, about the turn that leaves only a tilt unexplained."""
        x, y, z, w = product(in_map, conjugate(seen))
        half = math.atan2(z, w)
        cos, sin = math.cos(half), math.sin(half)
        angle = 2 * math.atan2(math.hypot(x, y), math.hypot(z, w))
        scale = -angle / (math.hypot(x, y) or 1.0)
        error = scale * (cos * x + sin * y), scale * (cos * y - sin * x), 0.0
        # The information is `across` in all directions, and `extra` more along the line of sight.
        across = 1 / (self.tilt_variance + HUNG_BY_EYE**2)
        extra = 1 / (self.spin_variance + HUNG_BY_EYE**2) - across
        along, steep = dot(error, self.sight), self.sight[2]
        pull = extra * steep * along
        turn = pull / (across + extra * steep**2)
        misfit = across * angle**2 + extra * along**2 - turn * pull
        return Solution(wrap_angle(2 * half - turn), misfit)
