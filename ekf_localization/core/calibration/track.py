"""All that the calibrating filter knows."""

from __future__ import annotations

from dataclasses import dataclass

from ekf_localization.core.calibration.backlog import Backlog
from ekf_localization.core.calibration.noise import Noise
from ekf_localization.core.calibration.outlook import Outlook
from ekf_localization.core.calibration.slots import Slots
from ekf_localization.core.calibration.state import State
from ekf_localization.core.calibration.study import Study


@dataclass(slots=True)
class Knowledge:
    """The part of a track that only a view changes."""

    state: State
    values: list[float]  # the state's mean
    odometry_terms: list[float]  # those of them that `Travel` takes
    outlook: Outlook
    noise: Noise
    slots: Slots
    sensors: tuple[int, ...]  # those that have matched something
    study: Study
    tails: float


Track = tuple[Knowledge, Backlog]
