"""A wall, seen as the Hessian line x cos α + y sin α = r in the scanner's frame.

The fit gives α and r a full 2×2 covariance. The offset of the line at the point where the fit
is firmest is independent of α, so that and α are the two rows of the measurement.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ekf_localization.core.calibration import NoiseSource
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Triple
from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall
from ekf_localization.core.measurement.reading import (
    MAX_RANGE,
    Linearization,
    Matrix,
    Pairing,
    Reading,
)
from ekf_localization.core.measurement.scan_features import Segment
from ekf_localization.core.measurement.terms import SCANNER_EXTRINSICS, SCANNER_TERMS
from ekf_localization.core.measurement.wall_candidates import Stretch, walls_near

_SHORTEST = 0.05  # metres


@dataclass(slots=True)
class WallReading(Reading):
    range: float  # r
    bearing: float  # α
    range_variance: float  # of the offset at `along`
    bearing_variance: float
    # Places on the line, counter-clockwise from the foot of its normal.
    along: float
    first: float
    last: float
    # The part of the two variances that stands for the wall, and not for the scanner's noise.
    unevenness: tuple[float, float]

    rows, angles = ("range", "bearing"), ("bearing",)
    terms, extrinsics = SCANNER_TERMS, SCANNER_EXTRINSICS
    # The fit's and the wall's, for each row.
    noise_sources = (
        NoiseSource(),
        NoiseSource("wall_sigma", "walls lie {:.3f} m from where the map has them"),
        NoiseSource(),
        NoiseSource(),
    )
    is_exclusive = False  # a wall may be seen in several pieces

    @classmethod
    def of(cls, segment: Segment, wall_sigma: float) -> WallReading | None:
        alpha, r, (aa, ar, rr), start, end = segment
        is_finite = all(abs(each) <= MAX_RANGE for each in (alpha, r, aa, ar, rr, *start, *end))
        if not (is_finite and r >= 0 and aa > 0):
            return None
        cos, sin = math.cos(alpha), math.sin(alpha)
        first, last = sorted(cos * y - sin * x for x, y in (start, end))
        along = min(max(ar / aa, first), last)
        offset_variance = max(rr - 2 * along * ar + along * along * aa, 0.0)
        uneven = _of_ends(wall_sigma, last - first)
        return cls(
            r, alpha, offset_variance + uneven[0], aa + uneven[1], along, first, last, uneven
        )

    def point(self, sensor: Triple, along: float) -> tuple[float, float]:
        """This place on the line, as a scanner at this pose would put it."""
        x, y, yaw = sensor
        cos, sin = math.cos(yaw + self.bearing), math.sin(yaw + self.bearing)
        return x + self.range * cos - along * sin, y + self.range * sin + along * cos

    def candidates(
        self, sensor: Belief, landmark_map: LandmarkMap, sigmas: float
    ) -> list[Pairing] | None:
        pose, (xx, yy, aa) = sensor.pose, sensor.covariance.diagonal().tolist()
        x, y = self.point(pose, (self.first + self.last) / 2)
        length = max(self.last - self.first, _SHORTEST)
        noise = self.range_variance + landmark_map.wall_index.largest_sigma**2
        shift = math.sqrt(xx + yy + noise) + math.hypot(x - pose.x, y - pose.y) * math.sqrt(aa)
        turn = math.sqrt(aa + self.bearing_variance + 2 * noise / length**2)
        seen = Stretch(x, y, pose.yaw + self.bearing, length, sigmas * shift, sigmas * turn)
        near = walls_near(seen, landmark_map)
        return None if near is None else [Pairing(self, *each) for each in near]

    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Wall) -> Linearization:
        (x, y, yaw), (scale, offset) = sensor, terms
        (start_x, start_y), (end_x, end_y) = feature.start, feature.end
        normal = math.atan2(end_y - start_y, end_x - start_x) + math.pi / 2
        # Of the line's two normals take the one that was seen. Going by the sign of r instead
        # would flip α by π whenever the estimate strays across the wall.
        off_angle = math.remainder(yaw + self.bearing - normal, math.pi)
        normal = yaw + self.bearing - off_angle
        nx, ny = math.cos(normal), math.sin(normal)
        expected = nx * (start_x - x) + ny * (start_y - y) + scale * self.range + offset
        return Linearization(
            (self.range - expected - self.along * off_angle, off_angle),
            ((-nx, -ny, self.along, self.range, 1.0), (0.0, 0.0, -1.0, 0.0, 0.0)),
            _of_ends(feature.sigma, self.last - self.first),
        )

    def variances(self) -> Matrix:
        offset, angle = self.unevenness
        return (
            (self.range_variance - offset, offset, 0.0, 0.0),
            (0.0, 0.0, self.bearing_variance - angle, angle),
        )

    @classmethod
    def corrected(
        cls,
        readings: Sequence[WallReading],
        terms: Sequence[float],
        term_variances: Sequence[float],
        noise: Matrix,
    ) -> Sequence[WallReading]:
        (scale, offset), (of_scale, of_offset) = terms, term_variances
        return [
            dataclasses.replace(
                each,
                range=max((each.range - offset) / (1 + scale), 0.0),
                range_variance=behind + of_scale * each.range**2 + of_offset,
                bearing_variance=angle,
            )
            for each, (behind, angle) in zip(readings, noise, strict=True)
        ]


def _of_ends(sigma: float, length: float) -> tuple[float, float]:
    """The variances of offset and angle for a stretch whose place is known to `sigma`."""
    return sigma * sigma, 2 * (sigma / max(length, _SHORTEST)) ** 2
