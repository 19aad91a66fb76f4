"""Which kind of sensor a view comes from."""

from __future__ import annotations

from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.measurement.scan.reading import ScanReading
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.sensors.landmarks.sensor import LandmarkSensor
from ekf_localization.core.sensors.pose import PoseSensor
from ekf_localization.core.sensors.scan.sensor import ScanSensor, field_for
from ekf_localization.core.sensors.sensor import SensorKind
from ekf_localization.core.settings.definitions import Settings


class SensorKinds:
    def __init__(self, filter_: Filter, settings: Settings) -> None:
        field = field_for(filter_.landmark_map, settings)
        self.scans = ScanSensor(filter_, field) if field else None
        self._landmarks, self._poses = LandmarkSensor(filter_), PoseSensor(filter_)

    def of(self, view: View) -> SensorKind | None:
        """None for a scan that waited while its grid was replaced by a map with none."""
        first = view.readings[0]
        if isinstance(first, ScanReading):
            return self.scans
        return self._landmarks if isinstance(first, PointReading | WallReading) else self._poses
