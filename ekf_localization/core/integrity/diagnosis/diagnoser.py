"""Runs the tests that name a fault, and excludes or recalibrates the sensor at fault.

It sees each view once, as it arrives, and is not rewound.
"""

from __future__ import annotations

import math

from ekf_localization.core.calibration import Term
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.geometry import Triple
from ekf_localization.core.integrity.diagnosis import sentences
from ekf_localization.core.integrity.diagnosis.candidates import TERMS
from ekf_localization.core.integrity.diagnosis.sensor import KEY, SetUp
from ekf_localization.core.integrity.diagnosis.set_up_test import Mistake
from ekf_localization.core.integrity.diagnosis.slip import SlipDiagnosis
from ekf_localization.core.integrity.health import Exclusion
from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.core.integrity.state import State
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.settings.definitions import Settings

_SECOND = 1_000_000_000
# A set-up is tested over this many metres and radians at first, and then only after trouble.
_FIRST_TRAVEL, _AFTER_TROUBLE = 10.0, 3 * _SECOND
_BETWEEN_CHECKS, _SLIP_STANDS = _SECOND // 2, 60 * _SECOND
_TIME_TO_SETTLE = 15 * _SECOND  # after which a guess at the cause is better than silence
_REMOUNTED = 0.5  # metres and radians: more than the motion within a lidar's sweep
_MODELLED, _LEFT_OUT = "The filter allows for it meanwhile", "Its readings are left out meanwhile"


class Diagnoser:
    def __init__(self, reporter: Reporter, filter_: Filter, settings: Settings) -> None:
        self.filter, self.settings = filter_, settings
        self.excluded: dict[int, str] = {}  # by sensor, why
        self._reporter = reporter
        self._sensors: dict[int, SetUp] = {}
        self._slip_test = SlipDiagnosis()
        self._slip: Triple | None = None
        self._slipped_at: int | None = None
        self._trouble_until = -_SECOND
        self._alert_until = self._next_check = self._slip_until = self._last_fix = -_SECOND
        for key in [each for each in reporter.diagnoses if each.startswith(KEY)]:
            del reporter.diagnoses[key]

    def observe(self, view: View, state: State, odometry: DeadReckoning) -> State:
        """The state that the localizer must go on from, which is mostly the one given."""
        now = odometry.newest
        if (sensor := self._sensors.get(view.sensor)) is None:
            sensor = self._sensors[view.sensor] = SetUp(view, self.settings, now.travel)
        if not sensor.test.keep(view):
            return state
        state, slipped_at = self._after_mending(sensor, view, state), state.slip.alarmed_at
        # The first search calls for tests, but is no sign of a fault.
        is_trouble = (
            state.lost or state.has_alarm or any(x.exclusion for x in state.health.values())
        )
        if is_trouble := is_trouble or slipped_at != self._slipped_at:
            self._slipped_at, self._trouble_until = slipped_at, now.stamp + _AFTER_TROUBLE
        if is_trouble or not state.has_pose:
            self._alert_until = now.stamp + _AFTER_TROUBLE
        if now.stamp >= self._next_check:
            self._next_check = now.stamp + _BETWEEN_CHECKS
            self._check_track(state, now)
        is_done = now.stamp > self._alert_until and now.travel > sensor.first_travel + _FIRST_TRAVEL
        if is_done and not sensor.test.suspects_clock:
            return state
        slipped = sensor.test.test(odometry, self.filter.landmark_map)
        is_suspected, is_in_trouble = view.sensor in self.excluded, now.stamp < self._trouble_until
        if mistake := sensor.test.mistake(is_suspected=is_suspected, is_in_trouble=is_in_trouble):
            return self._with_mistake(mistake, view, state, now)
        if view.sensor in self.excluded:
            return self._included(view, state, "agrees with the odometry again")
        if slipped:
            self._slip = slipped[0] ** 2, slipped[1] ** 2, slipped[2] ** 2
        return state

    def take_slip(self) -> Triple | None:
        """The variances that stand for odometry's recent motion, if a sensor has denied it."""
        slip, self._slip = self._slip, None
        return slip

    def _after_mending(self, sensor: SetUp, view: View, state: State) -> State:
        """Only motion can clear a sensor by this test, so a parked robot has two other ways."""
        is_remounted = math.dist(sensor.mount, view.mount) > _REMOUNTED
        sensor.mount = view.mount
        has_agreed = state.health_of(view.sensor).exclusion is not Exclusion.SET_UP
        if view.sensor not in self.excluded or not (is_remounted or has_agreed):
            return state
        sensor.restart()
        return self._included(view, state, "has a new mount" if is_remounted else "agrees again")

    def _included(self, view: View, state: State, why: str) -> State:
        sensor = self._sensors[view.sensor]
        del self.excluded[view.sensor]
        self._reporter.diagnoses.pop(sensor.key, None)
        self._reporter.inform("included", f"{sensor.name} {why}")
        return _with_sensor_afresh(state, view.sensor)

    def _recalibrated(
        self, state: State, view: View, term: Term, value: float, now: Odometer
    ) -> State:
        """Corrupted, and learning anew from this value of a term of the view's sensor."""
        starts = state.trusted.layout.starts if state.trusted else {}
        known = self.filter.unplaced(now, starts | {(view.sensor, term.name): value})
        return state.corrupted()._replace(trusted=known.including(view))

    def _with_mistake(self, mistake: Mistake, view: View, state: State, now: Odometer) -> State:
        (kind, value, is_certain), sensor = mistake, self._sensors[view.sensor]
        sentence = sentences.of_mistake(kind, value, sensor.name, sensor.settings)
        term, self._slip_test = TERMS.get(kind), SlipDiagnosis()
        has_learnt = term and not state.lost and sensor.has_learnt(term, value, state.track)
        if term and (has_learnt or (is_certain and sensor.can_learn(term, value))):
            if self.excluded.pop(view.sensor, None):
                state = _with_sensor_afresh(state, view.sensor)
            if sensor.adopt(term, value):
                self._reporter.diagnose(f"{sensor.key} {term.name}", f"{sentence}. {_MODELLED}")
            return state if has_learnt else self._recalibrated(state, view, term, value, now)
        if view.sensor not in self.excluded:
            state, sensor.excluded_at = state.excluding(view.sensor), now.stamp
        reason = sentence if is_certain else f"{sensor.name} does not move as the odometry says"
        self.excluded[view.sensor] = reason
        if is_certain:
            self._reporter.diagnose(sensor.key, f"{reason}. {_LEFT_OUT}")
        elif (
            now.stamp > sensor.excluded_at + _TIME_TO_SETTLE
            and sensor.key not in self._reporter.diagnoses
        ):
            text = f"{reason}, and a drive with a turn would show why. Most likely {sentence}"
            self._reporter.once(f"{sensor.key} unsure", f"{text}. {_LEFT_OUT}", is_warning=True)
        return state

    def _check_track(self, state: State, now: Odometer) -> None:
        if now.stamp > self._slip_until:
            self._reporter.diagnoses.pop("slip", None)
        track = state.track
        if track is None or state.lost or state.last_match <= self._last_fix:
            return
        self._last_fix = state.last_match
        if not state.separations:
            self._slip_test.keep(track.odometer, track.mean[:3].tolist(), track.covariance)
        if now.stamp < self._alert_until and (sentence := self._slip_test.sentence()):
            self._slip_until = now.stamp + _SLIP_STANDS
            self._reporter.diagnose("slip", sentence)
        if state.trusted is not None:
            for sensor in self._sensors.values():
                for term, value in sensor.terms_out_of_tolerance(state.trusted):
                    sentence = sentences.of_term(term, value, sensor.name, sensor.settings)
                    self._reporter.diagnose(f"{sensor.key} {term.name}", f"{sentence}. {_MODELLED}")


def _with_sensor_afresh(state: State, sensor: int) -> State:
    return state.with_health(sensor, state.health_of(sensor)._replace(exclusion=None).afresh())
