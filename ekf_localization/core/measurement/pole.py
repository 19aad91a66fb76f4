"""Range and bearing to the centre of a pole or a reflector in a scan."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Triple, wrap_angle
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.range_bearing import DEPTH_SHARE, RANGE_TILT, RangeBearing
from ekf_localization.core.measurement.reading import MAX_RANGE, Linearization, Pairing
from ekf_localization.core.measurement.scan_features import Pole
from ekf_localization.core.measurement.terms import SCANNER_EXTRINSICS, SCANNER_TERMS
from ekf_localization.core.settings.definitions import DetectorSettings


class PoleReading(RangeBearing):
    __slots__ = ()
    radius: float
    # A scanner has no perspective.
    terms = (*SCANNER_TERMS, DEPTH_SHARE._replace(sigma=0.0), RANGE_TILT._replace(sigma=0.0))
    extrinsics = SCANNER_EXTRINSICS

    @classmethod
    def of(cls, pole: Pole, scanner: DetectorSettings) -> PoleReading | None:
        """The fit knows only the scatter of the beams; the settings stand for the rest."""
        if not (pole.range > 0 and all(abs(each) <= MAX_RANGE for each in pole)):
            return None
        far = scanner.range_sigma_per_metre * pole.range
        along = math.hypot(pole.range_sigma, scanner.range_sigma, far)
        across = math.hypot(pole.bearing_sigma, scanner.bearing_sigma)
        bearing = wrap_angle(pole.bearing)
        return cls(
            pole.range, bearing, along**2, across**2, far_variance=far**2, radius=pole.radius
        )

    def candidates(
        self, sensor: Belief, landmark_map: LandmarkMap, sigmas: float
    ) -> list[Pairing] | None:
        near = super().candidates(sensor, landmark_map, sigmas)
        if not near:
            return near
        alike = landmark_map.poles_like(self.radius, [each.feature or 0 for each in near])
        return [each for each, is_alike in zip(near, alike, strict=True) if is_alike]

    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Landmark) -> Linearization:
        """The map's radius, where it gives one, replaces the one that the scan guessed."""
        scale, offset, *perspective = terms
        if feature.radius:
            offset += self.radius - feature.radius
        return super().linearize(sensor, (scale, offset, *perspective), feature)
