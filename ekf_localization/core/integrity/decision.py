"""What the hypotheses and the sensors' health mean for the pose: keep it, drop it or replace it."""

from __future__ import annotations

import math

from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.integrity.faults import with_start_turned
from ekf_localization.core.integrity.health import Exclusion, SensorHealth
from ekf_localization.core.integrity.hypotheses import Hypothesis
from ekf_localization.core.integrity.priors import Priors
from ekf_localization.core.integrity.search import Search
from ekf_localization.core.integrity.solution_separation import Separation, after_restart
from ekf_localization.core.integrity.state import State
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.sensors.evidence import SURE, is_same

_REFUTED = 0.1  # the probability below which the tracked pose is given up
_LIKELY = 0.3  # a probability, below which a hypothesis is not worth sharpening
# Nanoseconds. Being gated out for this long is being wrong, even with no better pose on offer.
_PATIENCE = 1_000_000_000
# A pose less certain than this is beyond the reach of an EKF's linearization.
_MOST_YAW_VARIANCE, _MOST_POSITION_VARIANCE = 0.3**2, 1.0
# Readings' errors are less independent than a search takes them to be, and some, such as their
# stamps', are shared by all.
_INFLATION, _MARGIN = 2.0, pose_covariance(0.05, 0.05)
_MOST_KEPT = 3  # rivals after a win: a bound on the work


class Decision:
    def __init__(self, filter_: Filter, priors: Priors) -> None:
        self._filter, self._priors = filter_, priors

    def after(self, state: State, search: Search, view: View, key: int) -> State:
        """`search` has just taken in the view, under this key."""
        state, tracked = state._replace(search=search), search.tracked
        if not all(each in search.sources for each in state.witnesses_at(view.stamp)):
            return state  # a sensor that still matches the pose has yet to be heard
        if state.has_pose and _is_refuted(state, search, view.stamp):
            # Users hear that the pose is lost before it jumps, and the next view must agree.
            left = max(tracked.probability if tracked else 0.0, _REFUTED)
            return state.as_lost(search.reopened()._replace(log_refuted=math.log(left)))
        is_searched = any(each.evidence.rounds for each in search.sources.values())
        if not (is_searched and (tracked or search.rivals)):
            return state
        if not state.has_pose:
            best = max([*filter(None, [tracked]), *search.rivals[:1]], key=lambda x: x.probability)
            return self._started(state, search, best, view, key)
        assert tracked is not None
        if state.last_match < search.sources[key].since:  # it may be right, and yet gated out
            return self._started(state, search, tracked, view, key)
        if tracked.scores[key].confirms and search.probability_of(tracked.belief) > SURE:
            return self._held(state, search, tracked, view.stamp)
        if search.is_proposing or search.doubts_tracked:
            return state._replace(search=search._replace(is_proposing=True))
        return state._replace(search=self._close_rivals(search, tracked))

    def _started(
        self, state: State, search: Search, best: Hypothesis, view: View, key: int
    ) -> State:
        """Anew from this hypothesis, if it has won."""
        if not (best.scores[key].confirms and best.probability > _LIKELY):
            return state
        found = pose, P = search.sources[key].evidence.sharpened(best.scores[key].belief)
        xx, yy, yaw = P.diagonal()
        is_sharp = 0 < yaw < _MOST_YAW_VARIANCE and 0 < xx + yy < _MOST_POSITION_VARIANCE
        if best.proposer is None:  # it is where this evidence puts it
            search = search._replace(tracked=best._replace(belief=found))
        if not (is_sharp or best.proposer is None) or search.probability_of(found) < SURE:
            return state
        assert search.odometer is not None
        belief = Belief(pose, _INFLATION * P + _MARGIN)
        track = self._filter.start(belief, search.odometer, state.trusted, view)
        separations: tuple[Separation, ...] = ()
        if state.track is not None:
            given = self._filter.belief(state.track, search.odometer)
            state = with_start_turned(state, given.pose, pose, search.odometer)
            if search.tracked and view.readings[0].id is None:
                separations = after_restart(state.separations, given, pose)
        if best.proposer is not None:
            state = state._replace(times_found=state.times_found + 1)
            # What the evidence forgets, the winner keeps: the odds that it has won by.
            shift = best.log_prior + math.log(SURE / (1 - SURE))
            rivals = (x._replace(log_prior=x.log_prior - shift) for x in search.rivals[1:])
            own = best._replace(proposer=None)
            search = search._replace(log_prior=0.0, tracked=own, rivals=tuple(rivals))
        kept = self._close_rivals(search, best._replace(belief=found))
        return state.on_track(track, view.stamp, kept)._replace(separations=separations)

    def _held(self, state: State, search: Search, tracked: Hypothesis, stamp: int) -> State:
        """The pose is right, so whatever disagrees with it is wrong."""
        health = dict(state.health)
        for sensor, each in state.health.items():
            if each.exclusion or not (each.has_alarm or each.doubts_at(stamp)):
                continue
            is_opposed = bool(set(state.witnesses_at(stamp)) - {sensor})
            if not (is_opposed and _may_be_faulty(sensor, each, search, stamp)):
                health[sensor] = each.cleared()
            elif each.is_saturated and stamp - (each.matched_at or 0) > _PATIENCE:
                health[sensor] = each.excluded(Exclusion.DISAGREES)
                search = search.without(sensor)
            else:
                return state
        return state._replace(health=health, search=self._close_rivals(search, tracked))

    def _close_rivals(self, search: Search, winner: Hypothesis) -> Search | None:
        """Those that are likelier than a place that the robot could be carried to, if any."""
        least = winner.probability * math.exp(self._priors.log_anywhere + 1)
        close = (each for each in search.rivals if each.probability > least)
        different = [each for each in close if not is_same(winner.belief, each.belief)]
        return search.keeping(different[:_MOST_KEPT])


def _is_refuted(state: State, search: Search, stamp: int) -> bool:
    if search.tracked and search.doubts_tracked:
        own = search.probability_of(search.tracked.belief)
        listed = search.tracked.probability + sum(each.probability for each in search.rivals)
        # While a sensor still sides with it, the covariance that reaches to the rivals will do.
        is_backed = not all(each.weighing.doubts for each in search.sources.values())
        if own < listed * (_REFUTED if is_backed else 0.5) or own < _REFUTED:
            return True
    return stamp - state.last_match > _PATIENCE and any(
        each.weighing.contradicts and state.health_of(sensor).is_saturated
        for sensor, each in search.sources.items()
    )


def _may_be_faulty(sensor: int, health: SensorHealth, search: Search, stamp: int) -> bool:
    """As a whole: it is heard and matches nothing, and that is not down to one landmark."""
    source, matched_at = search.sources.get(sensor), health.matched_at or 0
    if source is None or not health.is_alarmed or not health.doubts_at(stamp):
        return False
    if matched_at >= source.since and not source.weighing.contradicts:
        return False
    missed = sum(each.since > matched_at for each in health.landmarks.values())
    shows_another = any(each.scores[sensor].confirms for each in search.rivals)
    return missed > 1 or (not missed and (source.weighing.contradicts or shows_another))
