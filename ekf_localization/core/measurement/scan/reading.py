"""A matched scan as a measurement of the scanner's pose."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ekf_localization.core.arrays import Array, Points
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Triple
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import (
    MAX_RANGE,
    Linearization,
    Matrix,
    Pairing,
    Reading,
    View,
)
from ekf_localization.core.measurement.scan.information import Information
from ekf_localization.core.measurement.terms import SCANNER_EXTRINSICS

FEWEST_POINTS = 10  # any fewer fit nearly anywhere
_LEAST_OWN = 0.05  # of a row's variance, so that learning has something to scale


@dataclass(slots=True, eq=False)
class ScanReading(Reading):
    """Its rows are whitened, so one that the scan says nothing of is all zeros."""

    points: Points  # in the scanner's upright frame, in the order of their bearings
    # Once it is matched.
    pose: Array | None = None
    information: Information | None = None

    rows, extrinsics = ("x", "y", "yaw"), SCANNER_EXTRINSICS

    @classmethod
    def of(cls, points: Points) -> ScanReading | None:
        ranges = abs(points)
        usable = points[(ranges > 0) & (ranges <= MAX_RANGE)]
        return cls(usable) if len(usable) >= FEWEST_POINTS else None

    def candidates(self, sensor: Belief, landmark_map: LandmarkMap, sigmas: float) -> list[Pairing]:
        return [] if self.pose is None else [Pairing(self, None)]

    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Any) -> Linearization:
        assert self.pose is not None and self.information is not None
        W, map_variances, _ = self.information
        offset = self.pose - sensor
        offset[2] = math.remainder(offset[2], math.tau)
        return Linearization((W @ offset).tolist(), W.tolist(), map_variances.tolist())

    def variances(self) -> Matrix:
        """What the map leaves of each row's unit variance."""
        of_map = self.information.map_variances.tolist() if self.information else (0.0,) * 3
        return [(max(1 - each, _LEAST_OWN),) for each in of_map]


def scan_in(view: View) -> ScanReading:
    """A raw scan comes alone in its view."""
    (scan,) = view.readings
    assert isinstance(scan, ScanReading)
    return scan
