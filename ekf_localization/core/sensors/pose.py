"""Sensors of the pose itself, and any other model whose readings say what they are of.

All that this needs of a model is what the filter does, so a new one can start the filter and
call it lost.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.geometry import ORIGIN
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import MAX_RANGE, View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.sensors.association.update import associate_and_update
from ekf_localization.core.sensors.evidence import Candidate, Evidence, Weighing
from ekf_localization.core.sensors.landmarks.field_of_view import FieldOfView
from ekf_localization.core.sensors.least_squares import Window
from ekf_localization.core.sensors.motion import Motion
from ekf_localization.core.sensors.sensor import Prior, SensorKind, Update
from ekf_localization.core.sensors.verdict import fixes_pose

_ANYWHERE = Belief(ORIGIN, pose_covariance(MAX_RANGE, 2.0))


class PoseSensor(SensorKind):
    def update(self, prior: Prior, view: View, odometry: DeadReckoning) -> Update:
        track, verdicts = associate_and_update(self._filter, prior.track, view, odometry)
        return Update(track, verdicts, confirms_pose=fixes_pose(verdicts))

    def evidence(self, fields: Mapping[int, FieldOfView]) -> Evidence:
        return PoseEvidence(self._map, Window())


@dataclass(frozen=True)
class PoseEvidence(Evidence):
    landmark_map: LandmarkMap
    window: Window

    @property
    def rounds(self) -> int:
        return self.window.rounds

    def moved(self, motion: Motion) -> Evidence:
        return dataclasses.replace(self, window=self.window.moved(motion))

    def including(self, view: View) -> Evidence | None:
        choices = (each.candidates(_ANYWHERE, self.landmark_map, 1.0) for each in view.readings)
        pairings = [each[0] for each in choices if each and len(each) == 1]
        if not pairings:
            return None
        window = self.window.including(view, pairings, self.landmark_map)
        return dataclasses.replace(self, window=window)

    def propose(self, hints: Array, *, has_pose: bool) -> tuple[Evidence, list[Belief]]:
        window, found = self.window.propose()
        return dataclasses.replace(self, window=window), found

    def weigh(self, candidates: Sequence[Candidate]) -> Weighing:
        return self.window.weigh(candidates)

    def waiting_for(self, rivals: int) -> str:
        return "waiting for readings that agree on a whole pose; drive on, or give a start pose"
