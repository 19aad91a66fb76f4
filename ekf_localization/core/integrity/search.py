"""A search: the one set of poses that the robot may have, which every sensor adds to and weighs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import between
from ekf_localization.core.integrity.hypotheses import (
    Hypothesis,
    Source,
    distinct,
    log_weights,
    poses_of,
    weighed,
    with_probabilities,
)
from ekf_localization.core.integrity.priors import LOG_FALSE_MATCH, Priors
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.sensors.evidence import (
    NO_POSES,
    Evidence,
    are_same,
)
from ekf_localization.core.sensors.motion import Motion

_MOST_RIVALS, _MOST_WEIGHED = 24, 72  # bounds on the work


class Search(NamedTuple):
    """As of its last view. It is never changed, so a rewind can return to it."""

    log_prior: float | None = None  # of the tracked pose; None if that gets no credit
    is_proposing: bool = True  # or else it only weighs the rivals that were close
    # Whether the pose was beyond doubt until now, so that what it shows to be unmapped is so.
    has_held: bool = False
    log_refuted: float = 0.0  # its probability when it was given up, as the evidence will forget
    odometer: Odometer | None = None
    sources: Mapping[int, Source] = {}  # by sensor
    tracked: Hypothesis | None = None
    rivals: tuple[Hypothesis, ...] = ()  # best first
    unmoved: Hypothesis | None = None  # the tracked pose without the match that last moved it

    @property
    def doubts_tracked(self) -> bool:
        return any(each.weighing.doubts for each in self.sources.values())

    def reopened(self) -> Search:
        return self._replace(is_proposing=True, has_held=False)

    def keeping(self, rivals: Sequence[Hypothesis]) -> Search | None:
        """Once a pose has won. None if no rival is left to weigh."""
        if not rivals:
            return None
        kept = self._replace(rivals=tuple(rivals), unmoved=None, log_refuted=0.0)
        return kept._replace(is_proposing=False, has_held=True)

    def probability_of(self, belief: Belief) -> float:
        """Of all the hypotheses that it covers, such as a stretch of corridor."""
        listed = [*filter(None, [self.tracked]), *self.rivals]
        covered = are_same(belief, poses_of([each.belief for each in listed]), np.zeros((3, 3)))
        return float(covered @ [each.probability for each in listed])

    def moved(self, motion: Motion, now: Odometer) -> Search:
        if motion == Motion():
            return self._replace(odometer=now)
        sources = {
            key: each._replace(evidence=each.evidence.moved(motion))
            for key, each in self.sources.items()
        }
        rivals = tuple(each.moved(motion) for each in self.rivals)
        unmoved = self.unmoved and self.unmoved.moved(motion)
        return self._replace(odometer=now, sources=sources, rivals=rivals, unmoved=unmoved)

    def after_move(self, expected: Belief, found: Belief, now: Odometer, priors: Priors) -> Search:
        """The tracked pose is only as likely as that move, and the match may have been false."""
        last, odometer = self.log_prior or 0.0, self.odometer or now
        (log_prior,) = priors.log_of(poses_of([found]), expected, last).tolist()
        unmoved = Hypothesis(expected, last + LOG_FALSE_MATCH)
        unmoved = unmoved.moved(Motion(between(now.pose, odometer.pose)))
        if self.is_proposing and self.unmoved:
            unmoved = self.unmoved
        return self._replace(
            log_prior=min(log_prior, last), is_proposing=True, odometer=odometer, unmoved=unmoved
        )

    def without(self, sensor: int) -> Search:
        """What it has shown and proposed."""
        tracked, *rivals = (
            each and each._replace(scores={k: v for k, v in each.scores.items() if k != sensor})
            for each in (self.tracked, *self.rivals)
        )
        return self._replace(
            sources={key: each for key, each in self.sources.items() if key != sensor},
            tracked=tracked,
            rivals=tuple(each for each in rivals if each and each.proposer != sensor),
        )

    def pooled(self, sensor: int, like: Evidence) -> tuple[Search, int]:
        """With one source for the sensors of this kind, if they can share one; and its key."""
        keys = [key for key, each in self.sources.items() if type(each.evidence) is type(like)]
        if not (like.is_pooled and keys):
            return self, sensor
        search, kept = self, sensor if sensor in keys else keys[0]
        for key in set(keys) - {kept}:
            search = search.without(key)
        return search, kept

    def after(
        self, view: View, key: int, blank: Evidence, tracked: Belief | None, priors: Priors
    ) -> Search | None:
        """Propose, weigh, merge and prune. None if the view adds nothing."""
        source = self.sources.get(key) or Source(blank, view.stamp)
        if (evidence := source.evidence.including(view)) is None:
            return None
        found: list[Belief] = []
        if self.is_proposing:
            hints = [each.evidence.hints for other, each in self.sources.items() if other != key]
            hinted = np.vstack((NO_POSES, *hints))
            evidence, found = evidence.propose(hinted, has_pose=tracked is not None)
        first, new = self._tracked_at(tracked), self._proposed(found, key, tracked, priors)

        sources = {**self.sources, key: source._replace(evidence=evidence)}
        listed, sources[key] = weighed([*first, *self.rivals, *new], key, sources[key])
        log_dropped = -math.inf
        if len(listed) > _MOST_WEIGHED:  # too many for the others to weigh
            weights = np.array([x.log_prior + x.scores[key].log_likelihood for x in listed])
            listed, log_dropped = distinct(listed, weights, key, _MOST_WEIGHED)
        for other in sources:
            if any(other not in each.scores for each in listed):
                listed, sources[other] = weighed(listed, other, sources[other])
        weights, _ = log_weights(listed, sources, priors)
        listed, log_rest = distinct(listed, weights, key, _MOST_RIVALS)

        last, so_far = source.log_dropped
        so_far = max(so_far, log_dropped, log_rest)
        has_ended = evidence.rounds > source.evidence.rounds
        dropped = (so_far, -math.inf) if has_ended else (last, so_far)
        sources[key] = sources[key]._replace(log_dropped=dropped)
        listed = with_probabilities(listed, sources, priors)
        rivals = sorted(listed[len(first) :], key=lambda each: -each.probability)
        own = listed[0] if first else None
        return self._replace(sources=sources, tracked=own, rivals=tuple(rivals))

    def _tracked_at(self, belief: Belief | None) -> list[Hypothesis]:
        scores, log_prior = self.tracked.scores if self.tracked else {}, self.log_prior or 0.0
        return [Hypothesis(belief, log_prior + self.log_refuted, None, scores)] if belief else []

    def _proposed(
        self, found: Sequence[Belief], key: int, tracked: Belief | None, priors: Priors
    ) -> list[Hypothesis]:
        if not found:
            return []
        log_priors = priors.log_of(poses_of(found), tracked, self.log_prior or 0.0)
        if self.unmoved:
            log_priors = np.maximum(log_priors, priors.log_of(poses_of(found), *self.unmoved[:2]))
        return [Hypothesis(x, p, key) for x, p in zip(found, log_priors.tolist(), strict=True)]
