"""A filter over the pose, the calibration terms and the lasting errors towards landmarks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.association import Associator
from ekf_localization.core.belief import Belief, added, diagonal
from ekf_localization.core.calibration import sensor_model, smoother
from ekf_localization.core.calibration.backlog import Backlog
from ekf_localization.core.calibration.learnt import Learnt, describe
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.noise import Noise
from ekf_localization.core.calibration.sensor_model import Timing
from ekf_localization.core.calibration.slots import Slot, assign
from ekf_localization.core.calibration.smoother import Moved, Record
from ekf_localization.core.calibration.state import State
from ekf_localization.core.calibration.tails import tail_weight
from ekf_localization.core.calibration.terms import BEARING_OFFSET, MOVING, STAMP_ERROR, Layout
from ekf_localization.core.calibration.track import (
    Knowledge,
    Track,
    belief_after,
    outgoing,
    shifted,
)
from ekf_localization.core.calibration.travel import Travel, exempted
from ekf_localization.core.calibration.unscented import UnscentedLinearizer
from ekf_localization.core.calibration.view_update import ViewUpdate, noise_group
from ekf_localization.core.detection import View
from ekf_localization.core.geometry import Pose, compose
from ekf_localization.core.motion.step import Step
from ekf_localization.core.settings import Settings
from ekf_localization.core.verdict import ACCEPTED, OUTSIDE_GATE, Verdict

# Noise is learnt from blocks of views: short ones at first, and in the end only one in a few.
_SHORTEST_BLOCK, _LONGEST_BLOCK = 3, 20
_SETTLED_AFTER, _ONE_BLOCK_IN = 3000, 3
# A pose from the search leaves out errors that all readings share, such as their stamps'.
_SEARCH_MARGIN = diagonal(0.05, 0.05)


class _Moment(NamedTuple):
    """The instant that a view really shows, as near as the state can be brought to it."""

    stamp: int
    travel: Travel
    seconds: float
    timing: Timing


class CalibratingFilter:
    """With `calibrate` off it has no terms, slots or learning, and is the plain UKF or EKF."""

    def __init__(self, associator: Associator, settings: Settings) -> None:
        self._associator, self._settings = associator, settings
        self._layout, self._groups = Layout(settings), 1 + len(settings.sensors)
        self._linearizer = UnscentedLinearizer() if settings.estimator == "ukf" else Linearizer()
        self._parts = associator, self._layout, self._linearizer

    def start(self, belief: Belief, previous: Track | None, *, found: bool) -> Track:
        layout, known = self._layout, previous and previous.known
        sensors = known.sensors if known else ()
        shared = []
        if found:
            belief = Belief(belief.pose, added(belief.covariance, _SEARCH_MARGIN))
            shared = [layout.sensor(each).start + BEARING_OFFSET for each in sensors[:1] or (0,)]
        state = State.at(belief, known.state if known else None, layout, shared)
        noise = Noise.initial(self._groups, learning=self._settings.calibrate)
        if known:
            # The pose may have been lost because the noise has grown.
            noise = known.noise.reopened(noise) if found else known.noise
        values = state.mean.tolist()
        block, late = outgoing(state, values, (), layout)
        slots, views = (Slot(),) * layout.slots, known.views if known and not found else 0
        tails = known.tails if known else 1.0
        return Track(
            Knowledge(state, values, block, late, noise, slots, sensors, views=views, tails=tails)
        )

    def on_new_clock(self, track: Track) -> Track:
        whole = track.backlog.whole
        return Track(track.known, Backlog(settled=whole, whole=whole))

    def predict(self, track: Track, steps: Sequence[Step]) -> Track:
        known, backlog = track
        steps = [exempted(each, known.noise.scales) for each in steps]
        return Track(known, backlog.extended(steps, known.values[3:MOVING]))

    def belief(self, track: Track) -> Belief:
        return track.belief(self._linearizer)

    def pose(self, track: Track) -> Pose:
        values = track.known.values
        x, y, yaw = compose(Pose(*values[:3]), track.backlog.whole.pose)
        return Pose(x, y, yaw - values[MOVING - 1])

    def learnt(self, track: Track, time_blur: float) -> list[Learnt]:
        return describe(track.known, self._layout, self._settings, time_blur)

    def corrected(self, track: Track | None, view: View) -> View:
        own = self._layout.sensor(view.detector)
        if track is None:
            terms = [0.0, 0.0, 0.0, *self._layout.start_values.tolist()][own]
            variances, scales = (
                [0.0] * len(terms),
                Noise.initial(self._groups, learning=False).scales,
            )
        else:
            terms, scales = track.known.values[own], track.known.noise.scales
            variances = track.known.state.covariance.diagonal()[own].tolist()
        readings = []
        for each in view.readings:
            noise = sensor_model.channels(each, scales, noise_group(each, view.detector))
            readings.append(sensor_model.corrected(each, terms, variances, noise))
        return View(view.stamp, view.detector, tuple(readings))

    def observe(self, track: Track, view: View) -> tuple[Track, tuple[Verdict, ...]]:
        known, backlog = track
        late = known.values[self._layout.sensor(view.detector).start + STAMP_ERROR]
        shown = view.stamp - round(late * 1e9)
        stamp, travel, seconds = backlog.until(shown, view.stamp, known.values[3:MOVING])
        velocities = backlog.velocity(shown), backlog.velocity(shown, steadied=True)
        timing = Timing.of((view.stamp - stamp) / 1e9, late, *velocities)
        moment = _Moment(stamp, travel, seconds, timing)
        pairings = self._associator.by_id_alone(view.readings)
        if pairings is not None:
            after, verdicts = self._apply(track, view, pairings, moment)
            if _is_settled(verdicts):
                return after, verdicts
        return self._apply(track, view, self._associate(track, view, moment), moment)

    def _associate(self, track: Track, view: View, moment: _Moment) -> list[int | Verdict]:
        known, timing = track.known, moment.timing
        covariance = known.state.covariance
        belief = belief_after(known, covariance[:MOVING, :MOVING], moment.travel, self._linearizer)
        first = self._layout.sensor(view.detector).start
        late, offset = first + STAMP_ERROR, first + BEARING_OFFSET
        seconds = timing.lead - known.values[late]
        belief = shifted(belief, timing.velocity, seconds, covariance.item(late, late))
        belief = shifted(belief, (0.0, 0.0, 1.0), 0.0, covariance.item(offset, offset))
        belief = shifted(belief, timing.rest, 1.0, 0.0)
        _, verdicts = self._associator.associate(belief, self.corrected(track, view).readings)
        return [
            verdict._replace(reading=reading)
            if verdict.landmark is None or verdict.outcome != ACCEPTED
            else verdict.landmark
            for verdict, reading in zip(verdicts, view.readings, strict=True)
        ]

    def _apply(
        self, track: Track, view: View, pairings: Sequence[int | Verdict], moment: _Moment
    ) -> tuple[Track, tuple[Verdict, ...]]:
        known, layout, sensor = track.known, self._layout, view.detector
        pairs = [
            (reading, each)
            for reading, each in zip(view.readings, pairings, strict=True)
            if not isinstance(each, Verdict)
        ]
        if not pairs:
            return track, tuple(each for each in pairings if isinstance(each, Verdict))
        scales = known.noise.scales
        places, emptied = assign(known.slots, sensor, [feature for _, feature in pairs])
        state, move = known.state.moved(
            moment.travel, moment.seconds, scales, emptied, layout, self._linearizer
        )
        update = ViewUpdate(
            self._parts, sensor, moment.timing, scales, known.slots, places, known.views
        )
        state, judged = update.apply(state, pairs)
        matched = any(each.outcome == ACCEPTED for each in judged)
        # The mean was made for this view, so no earlier track shares it.
        terms = state.mean[layout.terms]
        np.minimum(np.maximum(terms, layout.lowest), layout.highest, out=terms)
        values = state.mean.tolist()
        sensors = (
            known.sensors if sensor in known.sensors or not matched else (*known.sensors, sensor)
        )
        noise, records = self._learn(known, move, update)
        known = Knowledge(
            state,
            values,
            *outgoing(state, values, sensors, layout),
            noise,
            tuple(update.slots),
            sensors,
            known.views + 1,
            records,
            tail_weight(known.tails, judged) if layout.slots else 1.0,
        )
        backlog = track.backlog.taken_until(moment.stamp, view.stamp, values[3:MOVING])
        results = iter(judged)
        verdicts = tuple(each if isinstance(each, Verdict) else next(results) for each in pairings)
        return Track(known, backlog), verdicts

    def _learn(
        self, known: Knowledge, move: Moved, update: ViewUpdate
    ) -> tuple[Noise, tuple[Record, ...]]:
        noise, views = known.noise, known.views
        resting = views > _SETTLED_AFTER and views // _LONGEST_BLOCK % _ONE_BLOCK_IN
        if not self._settings.calibrate or (resting and not known.records):
            return noise, ()
        owners = tuple(owner for slot in update.slots for owner in slot.owners)
        records = (*known.records, Moved(*move[:4], owners), *update.records)
        block = min(_SHORTEST_BLOCK + views // 4, _LONGEST_BLOCK)
        if len(records) < block or sum(isinstance(each, Moved) for each in records) < block:
            return noise, records
        return noise.learnt_from(*smoother.tally(records, noise.scales, self._layout.size)), ()


def _is_settled(verdicts: Sequence[Verdict]) -> bool:
    """Whether going by ids alone left no doubt about which readings were the false ones."""
    outcomes = [each.outcome for each in verdicts]
    rejected, accepted = outcomes.count(OUTSIDE_GATE), outcomes.count(ACCEPTED)
    return not rejected or rejected + accepted == 1 or accepted > rejected
