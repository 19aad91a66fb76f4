"""The state that each step works on, and the report on one view."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.geometry import Pose, between, compose
from ekf_localization.core.integrity.health import Exclusion, SensorHealth, is_recent
from ekf_localization.core.integrity.missing_landmarks import MissingLandmarks
from ekf_localization.core.integrity.search import Search
from ekf_localization.core.integrity.slip_test import SlipTest
from ekf_localization.core.integrity.solution_separation import Separation
from ekf_localization.core.integrity.update_policy import LastUse
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.sensors.verdict import Verdict

_UNHEARD = SensorHealth()


class State(NamedTuple):
    """Everything that a rewind has to restore. Mappings are by sensor."""

    track: FilterState | None  # None until a pose is known
    last_match: int
    # The last track that no sensor doubted, for what it had learnt.
    trusted: FilterState | None = None
    health: Mapping[int, SensorHealth] = {}
    search: Search | None = None  # None once no other pose is worth weighing
    lost: bool = False
    times_found: int = 0
    last_uses: Mapping[int, LastUse] = {}
    memories: Mapping[int, Any] = {}
    slip: SlipTest = SlipTest()
    missing: MissingLandmarks = MissingLandmarks()
    separations: tuple[Separation, ...] = ()
    # By how many metres and radians a sensor turned the start pose, before the robot had moved.
    start_turned_by: tuple[float, float] | None = None

    @property
    def has_pose(self) -> bool:
        return self.track is not None and not self.lost

    @property
    def has_alarm(self) -> bool:
        return any(each.has_alarm for each in self.health.values())

    def health_of(self, sensor: int) -> SensorHealth:
        return self.health.get(sensor, _UNHEARD)

    def is_doubted_at(self, stamp: int) -> bool:
        return any(each.doubts_at(stamp) for each in self.health.values())

    def is_calm_at(self, stamp: int) -> bool:
        """Whether there is a pose, and neither it nor the odometry is in doubt."""
        has_slipped = is_recent(self.slip.suspected_at, stamp)
        return self.has_pose and not (has_slipped or self.is_doubted_at(stamp))

    def witnesses_at(self, stamp: int) -> list[int]:
        """The sensors whose readings have lately been used."""
        return [
            sensor
            for sensor, each in self.health.items()
            if is_recent(each.matched_at, stamp) and not each.exclusion
        ]

    def with_health(self, sensor: int, health: SensorHealth) -> State:
        return self._replace(health={**self.health, sensor: health})

    def as_lost(self, search: Search | None) -> State:
        return self._replace(lost=True, search=search, health=self._health_afresh())

    def corrupted(self) -> State:
        """A faulty sensor has had a say in the pose, and in all that was learnt."""
        return self.as_lost(Search(log_prior=0.0))._replace(trusted=None)

    def excluding(self, sensor: int) -> State:
        """For its set-up. The pose stands only if others have held it without that sensor."""
        health = self.health_of(sensor)
        is_sound = health.exclusion or (
            health.matched_at is None and self.witnesses_at(self.last_match)
        )
        state = self if is_sound else self.corrupted()
        return state.with_health(sensor, health.excluded(Exclusion.SET_UP))

    def on_track(self, track: FilterState, stamp: int, search: Search | None) -> State:
        return State(
            track,
            stamp,
            track,
            self._health_afresh(),
            search,
            times_found=self.times_found,
            missing=MissingLandmarks(self.missing.fields, episodes=self.missing.episodes),
            start_turned_by=self.start_turned_by,
        )

    def _health_afresh(self) -> dict[int, SensorHealth]:
        return {sensor: each.afresh() for sensor, each in self.health.items()}


@dataclass(slots=True)
class ViewReport:
    """Given once for each view: a rewind does not give it again."""

    view: View
    verdicts: Sequence[Verdict]
    track: FilterState | None  # after the update
    odometer: Odometer  # at the view's stamp
    health: SensorHealth = _UNHEARD  # its sensor's, afterwards
    is_skipped: bool = False

    @property
    def sensor_pose(self) -> Pose | None:
        """In the map, well enough to draw by."""
        if self.track is None:
            return None
        moved = between(self.track.odometer.pose, self.odometer.pose)
        x, y, yaw = compose(Pose(*self.track.mean[:3].tolist()), moved)
        crab = self.track.layout.values(self.track.mean)[self.track.layout.crab]
        return compose((x, y, yaw - crab), self.view.mount)
