"""A point far above or below a camera, such as a tag on the ceiling or a code on the floor.

Its bearing swings round as the robot passes it, so the rows are its level offset in metres: along
the line of sight, and across. A lean of the camera shifts that offset in proportion to the rise.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ekf_localization.core.calibration import NoiseSource, Term
from ekf_localization.core.geometry import Triple
from ekf_localization.core.maps.landmark_map import Landmark
from ekf_localization.core.measurement.point import (
    BEARING_NOISE,
    NEAREST,
    RANGE_NOISE,
    PointReading,
)
from ekf_localization.core.measurement.reading import Linearization, Matrix
from ekf_localization.core.measurement.terms import BEARING_OFFSET, RANGE_ERROR, STAMP_ERROR

PITCH_ERROR = Term(
    "pitch_error",
    0.05,
    "the sensor leans {} {}",
    ("forward", "back"),
    "°",
    needs_turning=True,
    tolerance=0.035,
    advice="correct the tilt of its mount",
)
ROLL_ERROR = PITCH_ERROR._replace(name="roll_error", senses=("to the right", "to the left"))
STEEP = math.tan(math.radians(30))  # rise over range


@dataclass(slots=True)
class SteepPoint(PointReading):
    range: float
    bearing: float
    facing: float = 0.0  # the sensor's yaw on the robot, in whose axes it leans

    rows = ("range", "across")
    terms, extrinsics = (RANGE_ERROR, PITCH_ERROR, ROLL_ERROR), (BEARING_OFFSET, STAMP_ERROR)
    # Close by, the error of the mount's own place outweighs that of any angle.
    noise_sources = (*RANGE_NOISE, NoiseSource(is_stated=False), BEARING_NOISE)

    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Landmark) -> Linearization:
        (x, y, yaw), (scale, pitch, roll) = sensor, terms
        dx, dy, stretch = feature.x - x, feature.y - y, 1 + scale
        cos, sin = math.cos(yaw + self.bearing), math.sin(yaw + self.bearing)
        along, across = cos * dx + sin * dy, cos * dy - sin * dx
        ahead, aside = self._levers()
        return Linearization(
            (
                self.range - stretch * along + ahead * pitch - aside * roll,
                -stretch * across - aside * pitch - ahead * roll,
            ),
            (
                (-stretch * cos, -stretch * sin, stretch * across, along, -ahead, aside),
                (stretch * sin, -stretch * cos, -stretch * along, across, aside, ahead),
            ),
            (feature.sigma**2, feature.sigma**2),
        )

    def variances(self) -> Matrix:
        """Its own two variances are those of the slant range, and of any angle across it."""
        near, far, slant = self.range_variance - self.far_variance, self.far_variance, self.slant
        level = (self.range / slant) ** 2
        return (
            (near * level, far * level, near, self.bearing_variance * self.rise**2),
            (0.0, 0.0, near, self.bearing_variance * slant**2),
        )

    @property
    def slant(self) -> float:
        return math.hypot(self.range, self.rise)

    def shift_by_terms(self) -> Matrix:
        return (0.0, -self.rise, 0.0), (0.0, 0.0, self.rise)

    @classmethod
    def corrected(
        cls,
        readings: Sequence[SteepPoint],
        terms: Sequence[float],
        term_variances: Sequence[float],
        noise: Matrix,
    ) -> Sequence[SteepPoint]:
        (scale, pitch, roll), of_scale = terms, term_variances[0]
        made = []
        for reading, (along_variance, across_variance) in zip(readings, noise, strict=True):
            ahead, aside = reading._levers()
            along = reading.range + ahead * pitch - aside * roll
            across = -aside * pitch - ahead * roll
            distance = max(math.hypot(along, across) / (1 + scale), NEAREST)
            made.append(
                dataclasses.replace(
                    reading,
                    range=distance,
                    bearing=reading.bearing + math.atan2(across, along),
                    range_variance=along_variance + of_scale * distance**2,
                    bearing_variance=across_variance / distance**2,
                )
            )
        return made

    def _levers(self) -> tuple[float, float]:
        """The rise, times the cosine and the sine of the line of sight on the robot."""
        direction = self.facing + self.bearing
        return self.rise * math.cos(direction), self.rise * math.sin(direction)
