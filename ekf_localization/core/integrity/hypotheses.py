"""Poses that the robot may have: how they are weighed, merged and pruned, on one scale."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import compose
from ekf_localization.core.integrity.priors import LOG_CARRIED_OFF, Priors
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.evidence import (
    LOG_ANYWHERE,
    LOG_MOVED_LANDMARK,
    Candidate,
    Evidence,
    Role,
    Score,
    Weighing,
    are_same,
    is_same,
)
from ekf_localization.core.sensors.motion import Motion

_NEGLIGIBLE = 12.0  # nats behind the best rival
# The odds that a sensor is faulty in such a way that it shows a whole other pose. They have to be
# well below those of being carried off, or one that fits everywhere would excuse any other.
_LOG_FAULTY_SENSOR = math.log(1e-5)


class Hypothesis(NamedTuple):
    belief: Belief
    log_prior: float
    proposer: int | None = None  # the key of a source; None for the tracked pose
    scores: Mapping[int, Score] = {}  # by source
    probability: float = 0.0

    def moved(self, motion: Motion) -> Hypothesis:
        pose, covariance = self.belief
        drift = frames.rotated(motion.covariance, pose.yaw)
        return self._replace(belief=Belief(compose(pose, motion.displacement), covariance + drift))


class Source(NamedTuple):
    """One sensor's part in a search."""

    evidence: Evidence
    since: int  # a stamp
    weighing: Weighing = Weighing((), LOG_ANYWHERE)  # its last
    # The log weight, over the best rival's, of its proposals that found no room: in its last
    # round, and in this one.
    log_dropped: tuple[float, float] = (-math.inf, -math.inf)


def poses_of(beliefs: Sequence[Belief]) -> Array:
    return np.array([each.pose for each in beliefs]).reshape(-1, 3)


def weighed(
    listed: Sequence[Hypothesis], key: int, source: Source
) -> tuple[list[Hypothesis], Source]:
    roles = {None: Role.TRACKED, key: Role.OWN}
    weighing = source.evidence.weigh(
        [
            Candidate(x.belief, roles.get(x.proposer, Role.FOREIGN), x.scores.get(key))
            for x in listed
        ]
    )
    scored = [
        each._replace(
            belief=score.belief if each.proposer == key else each.belief,
            scores={**each.scores, key: score},
        )
        for each, score in zip(listed, weighing.scores, strict=True)
        if score is not None
    ]
    return scored, source._replace(weighing=weighing._replace(scores=()))


def log_weights(
    listed: Sequence[Hypothesis], sources: Mapping[int, Source], priors: Priors
) -> tuple[Array, float]:
    """Of each, and of all the poses that no source has proposed.

    A source may be wrong as a whole, and then shows some pose, though not the robot's. So it
    cannot hold more against any than those odds times its likelihood over all poses.
    """
    log_priors, anywhere = np.array([each.log_prior for each in listed]), priors.log_anywhere
    cells = np.array([anywhere if x.proposer is None else x.log_prior for x in listed])
    weights, bests, gaps = log_priors, 0.0, []
    for key, (_, _, weighing, _) in sources.items():
        values = np.array([each.scores[key].log_likelihood for each in listed])
        if weighing.rests_on_one_landmark or len(sources) > 1:
            odds = LOG_MOVED_LANDMARK if weighing.rests_on_one_landmark else _LOG_FAULTY_SENSOR
            # Evidence that rules nothing out has no pose to show.
            unlisted = weighing.log_unlisted if weighing.log_unlisted < LOG_ANYWHERE else -math.inf
            overall = np.logaddexp.reduce([*(cells + values), anywhere + unlisted])
            values = np.logaddexp(values, odds + overall - LOG_CARRIED_OFF)
        best = float(values.max(initial=-math.inf))
        weights, bests = weights + values, bests + best
        gaps.append(anywhere + weighing.log_unlisted - best)
    # Whichever source rules out most of them is believed, and the others may fit at their best.
    gap = min(gaps) if min(gaps) < LOG_ANYWHERE else LOG_CARRIED_OFF
    return weights, bests + gap if listed else 0.0


def distinct(
    listed: Sequence[Hypothesis], weights: Array, key: int, most: int
) -> tuple[list[Hypothesis], float]:
    """The tracked pose, and the best of the different rivals; and the rest's weight over theirs."""
    kept = [each for each in listed[:1] if each.proposer is None]
    # It is where this source puts it, which may be far within a vague filter's covariance.
    tracked = [each.scores[key].belief for each in kept if each.scores[key].confirms]
    poses, room = poses_of([each.belief for each in listed]), most + len(kept)
    left = len(kept) + np.argsort(-weights[len(kept) :], kind="stable")
    best = -math.inf
    while len(left) and len(kept) < room and weights[left[0]] > best - _NEGLIGIBLE:
        place, rival = left[0], listed[left[0]]
        left = left[~are_same(rival.belief, poses[left])]
        if not any(is_same(rival.belief, each) for each in tracked):
            kept.append(rival)
            best = max(best, weights[place])
    rest = weights[left][weights[left] > best - _NEGLIGIBLE]
    return kept, float(np.logaddexp.reduce(rest - best, initial=-math.inf))


def with_probabilities(
    listed: Sequence[Hypothesis], sources: Mapping[int, Source], priors: Priors
) -> list[Hypothesis]:
    weights, log_unlisted = log_weights(listed, sources, priors)
    is_rival = np.array([each.proposer is not None for each in listed], dtype=bool)
    log_dropped = max(max(each.log_dropped) for each in sources.values())
    log_dropped += weights[is_rival].max(initial=-math.inf)
    shares = np.exp(weights - np.logaddexp.reduce([*weights, log_unlisted, log_dropped]))
    return [x._replace(probability=p) for x, p in zip(listed, shares.tolist(), strict=True)]
