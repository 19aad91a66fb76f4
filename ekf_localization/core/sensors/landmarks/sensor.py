"""Corrects the track by points and walls, and then by the faces of the tags among them."""

from __future__ import annotations

from collections.abc import Mapping

from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.sensors.association.update import associate_and_update
from ekf_localization.core.sensors.evidence import Evidence
from ekf_localization.core.sensors.landmarks.evidence import LandmarkEvidence
from ekf_localization.core.sensors.landmarks.field_of_view import FieldOfView
from ekf_localization.core.sensors.landmarks.local_map import LocalMap
from ekf_localization.core.sensors.landmarks.tag_orientations import TagOrientations
from ekf_localization.core.sensors.sensor import Prior, SensorKind, Update
from ekf_localization.core.sensors.verdict import fixes_pose


class LandmarkSensor(SensorKind):
    def __init__(self, filter_: Filter) -> None:
        super().__init__(filter_)
        self._orientations = TagOrientations(filter_, self._map)

    def update(self, prior: Prior, view: View, odometry: DeadReckoning) -> Update:
        track, verdicts = associate_and_update(self._filter, prior.track, view, odometry)
        track = self._orientations.update(track, view, verdicts, odometry)
        return Update(track, verdicts, confirms_pose=fixes_pose(verdicts))

    def evidence(self, fields: Mapping[int, FieldOfView]) -> Evidence:
        return LandmarkEvidence(self._map, LocalMap(fields_of_view=fields))
