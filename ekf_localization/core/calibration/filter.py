"""A filter over the pose, the calibration terms and the lasting errors towards landmarks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization.core.association import Associator
from ekf_localization.core.belief import Belief, added, diagonal
from ekf_localization.core.calibration import sensor_model
from ekf_localization.core.calibration.backlog import VELOCITY_WINDOW, Backlog
from ekf_localization.core.calibration.false_start import WARY_VIEWS
from ekf_localization.core.calibration.learnt import Learnt, describe
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.noise import Noise, channels
from ekf_localization.core.calibration.outlook import as_estimated, outgoing
from ekf_localization.core.calibration.sensor_model import Timing
from ekf_localization.core.calibration.slots import Slots
from ekf_localization.core.calibration.state import State
from ekf_localization.core.calibration.study import Study
from ekf_localization.core.calibration.tails import tail_weight
from ekf_localization.core.calibration.terms import (
    BEARING_OFFSET,
    CRAB,
    DEPTH_SHARE,
    STAMP_ERROR,
    Layout,
)
from ekf_localization.core.calibration.track import Knowledge, Track
from ekf_localization.core.calibration.travel import Travel, exempted
from ekf_localization.core.calibration.unscented import UnscentedLinearizer
from ekf_localization.core.calibration.view_update import Paired, ViewUpdate
from ekf_localization.core.geometry import ORIGIN, Pose, compose
from ekf_localization.core.measurement.detection import View
from ekf_localization.core.motion.step import Step
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.core.verdict import ACCEPTED, OUTSIDE_GATE, Verdict

# A pose from the search leaves out errors that all readings share, such as their stamps'.
_SEARCH_MARGIN = diagonal(0.05, 0.05)
# Views wait for later odometry only once their stamps are this surely early.
_EARLY_SIGMAS = 2.0

# The instant that a view really shows, as near as the state can be brought to it.
_Moment = tuple[int, Travel, Timing]


class CalibratingFilter:
    """With `calibrate` off it has no terms, slots or learning, and is the plain UKF or EKF."""

    def __init__(self, associator: Associator, settings: Settings) -> None:
        self._associator, self._settings = associator, settings
        self._layout, self._groups = Layout(settings), 1 + len(settings.sensors)
        self._linearizer = UnscentedLinearizer() if settings.estimator == "ukf" else Linearizer()

    def start(self, belief: Belief, previous: Track | None, *, found: bool) -> Track:
        layout, known = self._layout, previous[0] if previous else None
        sensors = known.sensors if known else ()
        shared = []
        if found:
            belief = Belief(belief.pose, added(belief.covariance, _SEARCH_MARGIN))
            shared = [layout.firsts[sensors[0] if sensors else 0] + BEARING_OFFSET]
        state = State.at(belief, known.state if known else None, layout, shared)
        noise = Noise.initial(self._groups, learning=self._settings.calibrate)
        if known:
            # The pose may have been lost because the noise has grown.
            noise = known.noise.reopened(noise) if found else known.noise
        values, slots = state.mean.tolist(), Slots.empty(layout.slots)
        outlook = as_estimated(state, values, noise.scales, 0.0, 0.0)
        study = Study(known.study.views if known and not found else 0)
        terms, tails = values[3:CRAB], known.tails if known else 1.0
        known = Knowledge(state, values, terms, outlook, noise, slots, sensors, study, tails)
        return known, Backlog()

    def on_new_clock(self, track: Track) -> Track:
        known, backlog = track
        return known, Backlog(travels=backlog.travels[-1:])

    def predict(self, track: Track, steps: Sequence[Step]) -> Track:
        known, backlog = track
        for step in steps:
            backlog = backlog.extended(exempted(step, known.noise.scales), known.odometry_terms)
        return known, backlog

    def belief(self, track: Track) -> Belief:
        outlook, backlog = track[0].outlook, track[1]
        velocity = backlog.recent_velocity(outlook.window) if outlook.window else ORIGIN
        return outlook.after(backlog.travels[-1], velocity, self._linearizer)

    def pose(self, track: Track) -> Pose:
        outlook, backlog = track[0].outlook, track[1]
        x, y, yaw = compose(outlook.pose, backlog.travels[-1].pose)
        return Pose(x, y, yaw - outlook.crab)

    def learnt(self, track: Track, time_blur: float) -> list[Learnt]:
        return describe(track[0], self._layout, self._settings, time_blur)

    def corrected(self, track: Track | None, view: View, *, for_search: bool = False) -> View:
        own = self._layout.sensor(view.detector)
        if track is None:
            terms = [0.0, 0.0, 0.0, *self._layout.start_values.tolist()][own]
            variances = [0.0] * len(terms)
            scales = Noise.initial(self._groups, learning=False).scales
        else:
            known, _ = track
            terms, scales = known.values[own], known.noise.scales
            variances = known.state.covariance.diagonal()[own].tolist()
            if sensor_model.too_wide_for_depth(view.readings, for_search=for_search):
                terms[DEPTH_SHARE], variances[DEPTH_SHARE] = sensor_model.proven_depth_share(
                    terms[DEPTH_SHARE], variances[DEPTH_SHARE]
                )
        readings = [
            sensor_model.corrected(each, terms, variances, channels(each, scales, view.detector))
            for each in view.readings
        ]
        return View(view.stamp, view.detector, tuple(readings), view.delay)

    def delay(self, track: Track, detector: int) -> int:
        known, place = track[0], self._layout.firsts[detector] + STAMP_ERROR
        early, variance = -known.values[place], known.state.covariance.item(place, place)
        if early <= 0 or early * early <= _EARLY_SIGMAS**2 * variance:
            return 0
        return round(early * 1e9) + VELOCITY_WINDOW

    def observe(self, track: Track, view: View) -> tuple[Track, tuple[Verdict, ...]]:
        known, backlog = track
        late = known.values[self._layout.firsts[view.detector] + STAMP_ERROR]
        stamped = view.stamp - view.delay
        shown = stamped - round(late * 1e9)
        stamp, travel = backlog.until(shown, view.stamp, known.odometry_terms)
        timing = Timing.of((stamped - stamp) / 1e9, late, *backlog.velocities(shown))
        moment = stamp, travel, timing
        pairings = self._associator.by_id_alone(view.readings)
        if pairings is not None:
            after, verdicts = self._apply(track, view, pairings, moment)
            if len(verdicts) == 1 or _is_settled(verdicts):
                return after, verdicts
        return self._apply(track, view, self._associate(track, view, moment), moment)

    def _associate(self, track: Track, view: View, moment: _Moment) -> list[int | Verdict]:
        """The sensor's terms count as independent of the pose, which is lenient on heading.

        That lets a reading after a slip reach the update, which has the last word.
        """
        (known, _), (_, travel, timing) = track, moment
        first, covariance = self._layout.firsts[view.detector], known.state.covariance
        late, offset = first + STAMP_ERROR, first + BEARING_OFFSET
        seconds = timing.lead - known.values[late]
        outlook = as_estimated(
            known.state, known.values, known.noise.scales, seconds, covariance.item(late, late)
        )
        pose, spread = outlook.after(travel, timing.velocity, self._linearizer)
        spread = added(spread, diagonal(0.0, covariance.item(offset, offset) ** 0.5))
        belief = Belief(compose(pose, timing.rest), spread)
        _, verdicts = self._associator.associate(belief, self.corrected(track, view).readings)
        return [
            Verdict(reading, *verdict[1:])
            if verdict.landmark is None or verdict.outcome != ACCEPTED
            else verdict.landmark
            for verdict, reading in zip(verdicts, view.readings, strict=True)
        ]

    def _apply(
        self, track: Track, view: View, pairings: Sequence[int | Verdict], moment: _Moment
    ) -> tuple[Track, tuple[Verdict, ...]]:
        (known, backlog), (stamp, travel, timing) = track, moment
        pairs = [
            (view.readings[place], each)
            for place, each in enumerate(pairings)
            if not isinstance(each, Verdict)
        ]
        judged: list[Verdict] = []
        if pairs:
            known, judged = self._updated(known, view.detector, pairs, travel, timing)
            track = known, backlog.taken_until(stamp, view.stamp, known.odometry_terms)
        if len(pairs) < len(pairings):
            results = iter(judged)
            judged = [each if isinstance(each, Verdict) else next(results) for each in pairings]
        return track, tuple(judged)

    def _updated(
        self, known: Knowledge, sensor: int, pairs: Paired, travel: Travel, timing: Timing
    ) -> tuple[Knowledge, list[Verdict]]:
        layout, linearizer, scales = self._layout, self._linearizer, known.noise.scales
        slots, emptied = known.slots.taken([(sensor, each) for _, each in pairs], known.study.views)
        state, move = known.state.moved(travel, scales, emptied, layout, linearizer)
        update = ViewUpdate(self._associator, layout, linearizer, sensor, timing, scales, slots)
        wary = self._settings.calibrate and known.study.views < WARY_VIEWS
        state, verdicts, measured = update.apply(state, pairs, wary=wary)
        # The mean was made for this view, so no earlier track shares it.
        np.minimum(np.maximum(state.mean, layout.lowest), layout.highest, out=state.mean)
        values, sensors = state.mean.tolist(), known.sensors
        if sensor not in sensors and any(each.outcome == ACCEPTED for each in verdicts):
            sensors = (*sensors, sensor)
        study, noise, tails = known.study, known.noise, known.tails
        if self._settings.calibrate:
            study, noise = study.after((move, slots.owners, measured), noise)
            tails = tail_weight(tails, verdicts)
        outlook = outgoing(state, values, noise.scales, sensors, tails, layout)
        terms = values[3:CRAB]
        known = Knowledge(state, values, terms, outlook, noise, slots, sensors, study, tails)
        return known, verdicts


def _is_settled(verdicts: Sequence[Verdict]) -> bool:
    """Whether going by ids alone left no doubt about which readings were the false ones."""
    outcomes = [each.outcome for each in verdicts]
    rejected, accepted = outcomes.count(OUTSIDE_GATE), outcomes.count(ACCEPTED)
    return not rejected or rejected + accepted == 1 or accepted > rejected
