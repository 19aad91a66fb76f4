"""The row that a tag's orientation adds to those of its position: the sensor's heading."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ekf_localization.core.calibration import NoiseSource
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Triple, wrap_angle
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.reading import Linearization, Matrix, Pairing, Reading
from ekf_localization.core.measurement.tag_face import HUNG_BY_EYE, TagFace
from ekf_localization.core.measurement.terms import BEARING_OFFSET, STAMP_ERROR


@dataclass(slots=True)
class TagHeading(Reading):
    """It is made once the tag's position has been paired, since it holds for that landmark only."""

    heading: float
    # As the filter expects it. Noise that followed the measured slant would bias the estimate.
    face: TagFace
    landmark: int

    rows, angles = ("heading",), ("heading",)
    extrinsics = (BEARING_OFFSET, STAMP_ERROR)
    noise_sources = (NoiseSource(), NoiseSource())  # as of its spin, and what foreshortening adds

    def candidates(self, sensor: Belief, landmark_map: LandmarkMap, sigmas: float) -> list[Pairing]:
        return [Pairing(self, self.landmark)]

    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Landmark) -> Linearization:
        residual = wrap_angle(self.heading - sensor[2])
        return Linearization((residual,), ((0.0, 0.0, 1.0),), (HUNG_BY_EYE**2,))

    def variances(self) -> Matrix:
        spin = self.face.spin_variance
        return ((spin, max(self.face.heading_variance - spin, 0.0)),)
