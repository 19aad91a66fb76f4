"""The filter: pure functions of a `FilterState`. It knows no model by name."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter import biases, kalman
from ekf_localization.core.filter.gate_result import GateResult
from ekf_localization.core.filter.joint_update import JointUpdate
from ekf_localization.core.filter.layout import ABSENT, Layout, TermKey
from ekf_localization.core.filter.noise import Noise
from ekf_localization.core.filter.noise_scales import NoiseScales
from ekf_localization.core.filter.observation import Observation
from ekf_localization.core.filter.output import OutputPredictor
from ekf_localization.core.filter.process import Process
from ekf_localization.core.filter.sequential_update import update_in_sequence
from ekf_localization.core.filter.smoother import Correction
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.filter.timing import in_map, lag_of, timing_of, without_steering
from ekf_localization.core.geometry import ORIGIN, Pose, wrap_angle
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Pairing, View
from ekf_localization.core.measurement.terms import BEARING_OFFSET, STAMP_ERROR
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.motion.registry import MOTION_MODELS
from ekf_localization.core.settings.definitions import Settings

# A prediction takes the motion as one arc. Up to this many metres and radians, its covariance is
# within a few percent of what the arc's steps would add up to.
_LONGEST_ARC = 0.3
_MOST_AT_ONCE = 16  # readings: the joint update's cost grows with their cube


class Filter:
    def __init__(self, landmark_map: LandmarkMap, settings: Settings) -> None:
        self.landmark_map, self._settings, self._layout = landmark_map, settings, Layout(settings)
        self._process = Process(
            MOTION_MODELS[settings.motion_model](settings),
            self._layout.motion_size,
            is_unscented=settings.estimator == "ukf",
        )
        self._output: OutputPredictor | None = None  # of the state last asked about

    def unplaced(
        self, odometer: Odometer, starts: Mapping[TermKey, float] | None = None
    ) -> FilterState:
        """The terms' priors, with no pose. Those in `starts` lie about these values."""
        layout = Layout(self._settings, (), starts) if starts else self._layout
        P, noise = np.diag(layout.prior_variances), Noise(NoiseScales.initial(layout))
        return FilterState(layout.start_values, P, ORIGIN, odometer, layout, {}, noise)

    def start(
        self,
        belief: Belief,
        odometer: Odometer,
        previous: FilterState | None,
        found_in: View | None = None,
    ) -> FilterState:
        """A state at this pose, which keeps what `previous` had learnt about the robot."""
        known = previous or self.unplaced(odometer)
        noise, shared = known.noise._replace(steps=()), [known.layout.crab]
        if found_in is not None:
            # It errs as that sensor's bearings and stamps do. And the pose may have been lost
            # because the noise has grown.
            known = known.including(found_in)
            shared.append(known.layout.place(found_in.sensor, BEARING_OFFSET))
            noise = Noise(known.noise.scales.reopened(), noise.inflation)
        layout = known.layout
        mean, P = np.zeros(layout.size), np.eye(layout.size)
        terms = [place for place, _ in layout.terms.values()]
        block = np.ix_(terms, terms)
        mean[terms], P[block] = known.mean[terms], known.covariance[block]
        mean[:3], P[:3, :3] = belief
        # A search that finds the tracked pose hands its covariance back, with the rounding doubled.
        P = (P + P.T) / 2
        mean[2] += layout.values(mean)[layout.crab]
        T = np.eye(layout.size)
        T[2, [each for each in shared if each != ABSENT]] = 1.0
        if found_in is not None and layout.terms:
            T[:2] += _shift_by_terms(found_in, layout, belief.pose.yaw)
            if (clock := layout.place(found_in.sensor, STAMP_ERROR)) != ABSENT:
                T[:3, clock] = in_map(without_steering(odometer.velocity), belief.pose.yaw)
        slots = biases.empty_slots(layout.biases)
        return FilterState(mean, T @ P @ T.T, belief.pose, odometer, layout, slots, noise)

    def advance(self, state: FilterState, now: Odometer, odometry: DeadReckoning) -> FilterState:
        """For each odometry message. A state with terms is dear to move, and waits for more."""
        if not self._settings.calibrate:
            return self._process.predict(state, now)
        due = state.odometer.travel + _LONGEST_ARC
        if now.travel >= due and (then := odometry.at(now.stamp - lag_of(state))).travel >= due:
            return self._process.predict(state, then)
        return state

    def belief(self, state: FilterState, now: Odometer) -> Belief:
        if state.odometer is now and not self._settings.calibrate:
            x, y, yaw = state.mean.tolist()
            return Belief(Pose(x, y, wrap_angle(yaw)), state.covariance)
        if self._output is None or self._output.state is not state:
            self._output = OutputPredictor(state, self._process)
        return self._output.belief(now)

    def observation(
        self, state: FilterState, view: View, odometry: DeadReckoning, renewed: Sequence[int] = ()
    ) -> Observation:
        """Predict to the instant that the view shows."""
        state = state.including(view)
        timing = timing_of(view, state, odometry)
        if self._settings.calibrate or timing.odometer is not state.odometer:
            state = self._process.predict(state, timing.odometer, renewed)
        return Observation(state, view.sensor, timing, self.landmark_map, self._settings)

    def update(
        self, state: FilterState, view: View, pairings: Sequence[Pairing], odometry: DeadReckoning
    ) -> tuple[FilterState, list[GateResult]]:
        """Predict, gate and correct."""
        if self._settings.calibrate:
            return self._update_jointly(state, view, pairings, odometry)
        observation = self.observation(state, view, odometry)
        prior = observation.prior
        mean, P, fits = update_in_sequence(observation, pairings, prior.mean, prior.covariance)
        return prior.updated(mean, P, prior.slots, prior.noise, ()), fits

    def _update_jointly(
        self, state: FilterState, view: View, pairings: Sequence[Pairing], odometry: DeadReckoning
    ) -> tuple[FilterState, list[GateResult]]:
        keys = [(view.sensor, each.feature, row) for each in pairings for row in each.reading.rows]
        slots, places, renewed = biases.assign(state.slots, keys)
        observation = self.observation(state, view, odometry, renewed)
        prior = observation.prior
        mean, P, layout = prior.mean, prior.covariance, prior.layout
        fits: list[GateResult] = []
        corrections: list[Correction] = []
        for batch in _batches(pairings):
            rows = len(batch) * len(batch[0].reading.rows)
            update, places = JointUpdate(observation, batch, places[:rows]), places[rows:]
            after = update.apply(mean, P)
            held = observation.block(batch[0].reading).needing_turns
            if held and not observation.timing.is_turning:
                # What the view seems to say of them comes from noise in the Jacobians.
                mean, P = kalman.with_marginal(after.mean, after.covariance, held, mean, P)
            else:
                mean, P = after.mean, after.covariance
            fits += after.fits
            corrections += after.corrections
        if layout is not state.layout and not any(each.is_accepted for each in fits):
            return state, fits  # a sensor joins the state with its first match
        mean = np.minimum(np.maximum(mean, -layout.limits), layout.limits)
        noise = prior.noise.after_view(corrections, fits)
        return prior.updated(mean, P, slots, noise, corrections), fits


def _shift_by_terms(view: View, layout: Layout, yaw: float) -> Array:
    """The Jacobian, by the state, of the position that a search found in this view."""
    shift = np.zeros((2, layout.size))
    for reading in view.readings:
        if (own := reading.shift_by_terms()) is not None:
            shift[:, layout.blocks[view.sensor, type(reading)].terms] = own
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array(((cos, -sin), (sin, cos))) @ shift


def _batches(pairings: Sequence[Pairing]) -> list[list[Pairing]]:
    """Runs of one model, in the order given."""
    batches: list[list[Pairing]] = []
    for pairing in pairings:
        last = batches[-1] if batches else []
        if 0 < len(last) < _MOST_AT_ONCE and type(last[0].reading) is type(pairing.reading):
            last.append(pairing)
        else:
            batches.append([pairing])
    return batches
