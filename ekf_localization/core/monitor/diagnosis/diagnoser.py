"""Runs the tests that name a fault, and excludes or recalibrates the sensor at fault.

It sees each view once, as it arrives, and is not rewound.
"""

from __future__ import annotations

from ekf_localization.core.geometry import Triple
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.monitor.diagnosis import sentences
from ekf_localization.core.monitor.diagnosis.candidates import TERMS
from ekf_localization.core.monitor.diagnosis.sensor import KEY, Sensor
from ekf_localization.core.monitor.diagnosis.set_up_test import Mistake
from ekf_localization.core.monitor.diagnosis.slip import SlipTest
from ekf_localization.core.monitor.reporter import Reporter
from ekf_localization.core.monitor.state import State
from ekf_localization.core.monitor.supervisor import Supervisor
from ekf_localization.core.motion.dead_reckoning import NO_JUMP, DeadReckoning
from ekf_localization.core.motion.odometer import Odometer

_SECOND = 1_000_000_000
# A set-up is tested over this many metres and radians at first, and then only after trouble.
_FIRST_TRAVEL, _AFTER_TROUBLE = 10.0, 3 * _SECOND
_BETWEEN_CHECKS, _SLIP_STANDS = _SECOND // 2, 60 * _SECOND
_TIME_TO_SETTLE = 15 * _SECOND  # after which a guess at the cause is better than silence
_MODELLED, _LEFT_OUT = "The filter allows for it meanwhile", "Its readings are left out meanwhile"


class Diagnoser:
    def __init__(self, reporter: Reporter, supervisor: Supervisor) -> None:
        self.supervisor = supervisor
        self.excluded: dict[int, str] = {}  # by sensor, why
        self.suspected_clocks: dict[int, float] = {}  # by sensor: seconds that are not yet proven
        self._reporter = reporter
        self._sensors: dict[int, Sensor] = {}
        self._slip_test, self._slip = SlipTest(), NO_JUMP
        self._alarms, self._trouble_until = 0, -_SECOND
        self._alert_until = self._next_check = self._slip_until = self._last_fix = -_SECOND
        for key in [each for each in reporter.diagnoses if each.startswith(KEY)]:
            del reporter.diagnoses[key]

    def observe(self, view: View, state: State, odometry: DeadReckoning) -> State:
        """The state that the localizer must go on from, which is mostly the one given."""
        now = odometry.newest
        if (sensor := self._sensors.get(view.sensor)) is None:
            sensor = self._sensors[view.sensor] = Sensor(view, self.supervisor.settings, now.travel)
        if not sensor.test.keep(view):
            return state
        alarms = state.track.bias.alarms if state.track else 0
        # The first search calls for tests, but is no sign of a fault.
        if is_trouble := (state.search and state.track) or alarms != self._alarms or self.excluded:
            self._alarms, self._trouble_until = alarms, now.stamp + _AFTER_TROUBLE
        if is_trouble or state.search:
            self._alert_until = now.stamp + _AFTER_TROUBLE
        if now.stamp >= self._next_check:
            self._next_check = now.stamp + _BETWEEN_CHECKS
            self._check_track(state, now)
        is_done = now.stamp > self._alert_until and now.travel > sensor.first_travel + _FIRST_TRAVEL
        if is_done and view.sensor not in self.suspected_clocks:
            return state
        self.suspected_clocks.pop(view.sensor, None)
        slipped = sensor.test.test(odometry, self.supervisor.landmark_map)
        is_suspected, is_in_trouble = view.sensor in self.excluded, now.stamp < self._trouble_until
        if mistake := sensor.test.mistake(is_suspected=is_suspected, is_in_trouble=is_in_trouble):
            return self._with_mistake(mistake, view, state, now)
        if seconds := sensor.suspected_clock_error():
            self.suspected_clocks[view.sensor] = seconds
        if self.excluded.pop(view.sensor, None):
            self._reporter.diagnoses.pop(sensor.key, None)
            self._reporter.inform("included", f"{sensor.name} agrees with the odometry again")
        elif slipped:
            self._slip = slipped[0] ** 2, slipped[1] ** 2, slipped[2] ** 2
        return state

    def take_slip(self) -> Triple:
        """The variances that stand for odometry's recent motion, if a sensor has denied it."""
        slip, self._slip = self._slip, NO_JUMP
        return slip

    def _with_mistake(self, mistake: Mistake, view: View, state: State, now: Odometer) -> State:
        (kind, value, is_certain), sensor = mistake, self._sensors[view.sensor]
        sentence = sentences.of_mistake(kind, value, sensor.name, sensor.settings)
        term, self._slip_test = TERMS.get(kind), SlipTest()
        has_learnt = term and not state.lost and sensor.has_learnt(term, value, state.track)
        if term and (has_learnt or (is_certain and sensor.can_learn(term, value))):
            self.excluded.pop(view.sensor, None)
            if sensor.adopt(term, value):
                self._reporter.diagnose(f"{sensor.key} {term.name}", f"{sentence}. {_MODELLED}")
            return (
                state if has_learnt else self.supervisor.recalibrated(state, view, term, value, now)
            )
        if view.sensor not in self.excluded:
            state, sensor.excluded_at = self.supervisor.corrupted(state), now.stamp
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
