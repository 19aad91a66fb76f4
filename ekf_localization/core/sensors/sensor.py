"""What the algorithm asks of a kind of sensor."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.sensors.evidence import Evidence
from ekf_localization.core.sensors.landmarks.field_of_view import FieldOfView
from ekf_localization.core.sensors.verdict import Verdict


class Prior(NamedTuple):
    track: FilterState
    trusted: FilterState  # the last that no sensor doubted
    memory: Any = None  # what this sensor's last update left
    is_confirmed: bool = False  # by another sensor, whose word must not be overruled


class Update(NamedTuple):
    track: FilterState
    verdicts: list[Verdict]
    memory: Any = None
    confirms_pose: bool = False  # it fixes the whole pose, and agrees with the prediction
    overrules_odometry: bool = False  # the track was widened to let it in


class SensorKind(ABC):
    # Whether one view is sharp enough to take a turned mount for a rough start heading.
    aligns_at_once: ClassVar[bool] = False

    def __init__(self, filter_: Filter) -> None:
        self._filter, self._map = filter_, filter_.landmark_map

    @abstractmethod
    def update(self, prior: Prior, view: View, odometry: DeadReckoning) -> Update:
        """Pair the readings with the map, and correct the track by them."""

    def without_unmapped(self, view: View, memory: Any) -> View | None:
        """Less what its last update showed not to be in the map; None if that is all of it."""
        return view

    @abstractmethod
    def evidence(self, fields: Mapping[int, FieldOfView]) -> Evidence:
        """For a search that has just begun. `fields` are where each sensor is known to see."""
