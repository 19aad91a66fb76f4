"""Each sensor's and each identified landmark's state and fit, for users; and their exclusions."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ekf_localization.core.integrity.health import ACTIVE, Exclusion, SensorHealth
from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.core.integrity.state import ViewReport
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors.verdict import EXCLUDED, GATHERED, UNKNOWN_ID, UNMAPPED, Verdict
from ekf_localization.core.settings.definitions import Settings

_UNTESTED = GATHERED, UNKNOWN_ID, UNMAPPED
_UNNAMED = "detector"
_MEMORY = 100  # readings
_MOST_NAMED = 8  # landmarks at once: with more, the map is wrong as a whole
_LEFT_OUT = "It is left out until it agrees again"


class Standing(NamedTuple):
    """The last two are over about the last hundred readings, and None if there were none."""

    state: str
    matched: float | None  # the share that passed the gate
    consistency: float | None  # their squared Mahalanobis distance for each row, ideally 1

    def __str__(self) -> str:
        matched = "" if self.matched is None else f", {self.matched:.0%} matched"
        fit = "" if self.consistency is None else f", consistency {self.consistency:.2f}"
        return self.state + matched + fit


@dataclass(slots=True)
class _Tally:
    readings: float = 0.0
    matches: float = 0.0
    squares: float = 0.0

    def add(self, verdict: Verdict) -> None:
        fit, kept = verdict.fit, 1 - 1 / _MEMORY
        is_match = fit is not None and fit.is_accepted
        self.readings = kept * self.readings + 1
        self.matches = kept * self.matches + is_match
        self.squares = kept * self.squares + (fit.distance / fit.size if fit and is_match else 0.0)

    def standing(self, state: str) -> Standing:
        matched = self.matches / self.readings if self.readings else None
        return Standing(state, matched, self.squares / self.matches if self.matches else None)


class HealthReport:
    """It sees each view once, and is not rewound."""

    def __init__(self, reporter: Reporter, landmark_map: LandmarkMap, settings: Settings) -> None:
        self._reporter, self._settings = reporter, settings
        self._health: dict[int, SensorHealth] = {}
        self._frozen: set[int] = set()
        self._sensors: dict[int, _Tally] = defaultdict(_Tally)
        self._named: dict[str, str] = {}  # by the key of its diagnosis, what is excluded
        self.change_map(landmark_map)

    def change_map(self, landmark_map: LandmarkMap) -> None:
        self._map = landmark_map
        self._landmarks: dict[int, _Tally] = defaultdict(_Tally)
        self._health = {sensor: each.afresh() for sensor, each in self._health.items()}
        self._announce()

    def observe(self, report: ViewReport) -> None:
        sensor, health = report.view.sensor, report.health
        tally, last = self._sensors[sensor], self._health.get(sensor)
        for each in report.verdicts:
            if each.outcome not in _UNTESTED:
                tally.add(each)
                if each.feature is not None and each.reading.id and not health.exclusion:
                    self._landmarks[each.feature].add(each)
        self._health[sensor] = health
        if last is None or health.exclusion != last.exclusion or health.landmarks or last.landmarks:
            self._announce()

    def note_frozen(self, sensor: int, *, is_frozen: bool) -> None:
        if is_frozen != (sensor in self._frozen):
            self._frozen ^= {sensor}
            self._announce()

    def sensors(self) -> dict[str, Standing]:
        """Of those that have been heard, by name."""
        return {
            self._settings.sensors[sensor].name or _UNNAMED: self._sensors[sensor].standing(
                EXCLUDED if sensor in self._frozen else health.state
            )
            for sensor, health in sorted(self._health.items())
        }

    def landmarks(self) -> dict[str, Standing]:
        """Of those whose ids have been read, by id. Of several with one id, the worst."""
        states = {
            place: each.state
            for health in self._health.values()
            for place, each in health.landmarks.items()
            if each.state != ACTIVE
        }
        places = sorted(self._landmarks, key=lambda each: (each in states, each))
        return {
            str(identity): self._landmarks[place].standing(states.get(place, ACTIVE))
            for place in places
            if (identity := self._map.landmarks[place].id) is not None
        }

    def _announce(self) -> None:
        named, causes = {}, {}
        for sensor, health in self._health.items():
            name = self._settings.title_of(sensor)
            if sensor in self._frozen:
                named[key := f"frozen {sensor}"] = name
                causes[key] = "repeats its last one while the robot moves: restart its driver"
            elif health.exclusion is Exclusion.DISAGREES:
                named[key := f"disagrees {sensor}"] = name
                causes[key] = "disagrees with the other sensors: check its mount, and its view"
            places = [place for place, each in health.landmarks.items() if each.is_excluded]
            for place in places[:_MOST_NAMED]:
                each = self._map.landmarks[place]
                named[key := f"landmark {place}"] = (
                    f"landmark {each.id!s:.80} at ({each.x:.2f}, {each.y:.2f})"
                )
                causes[key] = (
                    "disagrees with the others: check its place in the map, and that nothing "
                    "blocks it"
                )
        is_superseded = bool(named.keys() - self._named.keys()) or any(
            each.exclusion is Exclusion.SET_UP for each in self._health.values()
        )
        for key in self._named.keys() - named.keys():
            self._reporter.diagnoses.pop(key, None)
            if not is_superseded:
                self._reporter.inform("included", f"{self._named[key]} is used again")
        for key in sorted(named.keys() - self._named.keys()):
            self._reporter.diagnose(key, f"{named[key]} {causes[key]}. {_LEFT_OUT}")
        self._named = named
