"""Weighs rival poses, and the pose being tracked, on the same gathered features."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.belief import Belief, as_matrix, from_matrix
from ekf_localization.core.geometry import Pose
from ekf_localization.core.relocalization.evidence import Evidence
from ekf_localization.core.relocalization.feature import Feature, turned, unplace, wrapped
from ekf_localization.core.relocalization.interpretations import NONE, Interpretations

INCUMBENT = -1  # the origin of what comes from the tracked pose
# Rivals are paired afresh from about where their filters are.
_LEEWAY = np.diag((0.3, 0.3, 0.15)) ** 2
# Prior odds, against the tracked pose being right, that the robot was carried off, and that it
# slipped by about this much more than its odometry's noise allows.
_LOG_CARRIED_OFF = math.log(0.01)
_LOG_SLIPPED = math.log(0.01)
_SLIP = np.diag((0.5, 0.5, 0.4)) ** 2
# Poses this close, beyond their own covariance, are the same answer.
_SAME_PLACE = np.diag((0.05, 0.05, 0.03)) ** 2
_SAME_PLACE_GATE = 16.0
_ALL_AROUND = 3  # directions
_BEAM = 1024


class Entry(NamedTuple):
    """A pose as the gathered features give it."""

    belief: Belief
    log_weight: float
    explained: frozenset[int]  # the serials of the features that it pairs
    origin: int


class Contest:
    def __init__(
        self, features: Sequence[Feature], evidence: Evidence, incumbent: Belief | None
    ) -> None:
        self._features, self._evidence, self._incumbent = features, evidence, incumbent
        self._log_anywhere = 0.0 if incumbent is None else _LOG_CARRIED_OFF

    def interpret(self, poses: Sequence[Pose]) -> Interpretations:
        """Pair the features afresh from about each of these poses, and from the tracked one."""
        starts, covariances = list(poses), [_LEEWAY] * len(poses)
        origins = list(range(len(poses)))
        if self._incumbent is not None:
            pose, covariance = self._incumbent
            own = turned(as_matrix(covariance)[None], np.array([-pose.yaw]))[0]
            starts, covariances = [*starts, pose], [*covariances, own + _SAME_PLACE]
            origins.append(INCUMBENT)
        rows = Interpretations.unpaired(
            np.array(starts).reshape(-1, 3),
            np.array(covariances).reshape(-1, 3, 3),
            len(self._features),
        )._replace(origin=np.array(origins, dtype=np.intp))
        for column, feature in enumerate(self._features if starts else ()):
            rows = rows.grown(feature, column)
            if rows.size > _BEAM:
                tracked = rows.origin == INCUMBENT
                rows = rows.joined([rows.rows(each).best(_BEAM) for each in (~tracked, tracked)])
        return rows

    def log_weights(self, rows: Interpretations) -> Array:
        """Unnormalized posteriors."""
        prior = np.full(rows.size, self._log_anywhere + self._evidence.log_density_anywhere)
        if self._incumbent is not None:
            pose, spread = self._incumbent.pose, as_matrix(self._incumbent.covariance) + _SLIP
            offsets = rows.poses - pose
            offsets[:, 2] = wrapped(offsets[:, 2])
            distance = (offsets * np.linalg.solve(spread, offsets.T).T).sum(axis=1)
            prior = np.logaddexp(prior, _LOG_SLIPPED - distance / 2 + _log_peak(spread))
            prior = np.where(rows.origin == INCUMBENT, self._defence(rows, self._incumbent), prior)
        return np.asarray(prior + self._evidence.log_likelihoods(rows))

    def log_chance(self, fewer_than: int) -> float:
        return self._log_anywhere + self._evidence.log_chance(fewer_than)

    def distinct(
        self, rows: Interpretations, log_weights: Array, most: int
    ) -> tuple[list[Entry], float]:
        """The likeliest different poses, best first; and the log weight of all the others."""
        order = np.argsort(-log_weights, kind="stable")
        left, chosen = np.ones(rows.size, dtype=bool), list[int]()
        while len(chosen) < most and len(order):
            batch = order[: most - len(chosen)]
            for row, elsewhere in zip(batch.tolist(), _elsewhere(rows, batch), strict=True):
                if left[row]:
                    left &= elsewhere
                    left[row] = False
                    chosen.append(row)
            order = order[left[order]]
        places = np.array(chosen, dtype=np.intp)
        entries = self._entries(rows.rows(places), log_weights[places])
        return entries, float(np.logaddexp.reduce(log_weights[left], initial=-math.inf))

    def explained(self, partners: Sequence[int]) -> frozenset[int]:
        pairs = zip(self._features, partners, strict=True)
        return frozenset(feature.serial for feature, partner in pairs if partner != NONE)

    def _defence(self, rows: Interpretations, incumbent: Belief) -> Array:
        """The log prior of each row, taken as what the tracked pose makes of the features."""
        # One tag that is not where the map has it is far likelier than a false id, so a pose
        # that explains something else is not held to the id of one feature that it cannot.
        evidence = np.array([each.id_evidence for each in self._features])
        excused = (evidence * (rows.partners == NONE)).max(axis=1) * (rows.matches > 0)
        prior = _log_peak(as_matrix(incumbent.covariance) + _SAME_PLACE) + excused
        blind = (rows.origin == INCUMBENT) & (rows.matches == 0)
        if blind.any() and self._has_lost_its_favour(rows.rows(blind)):
            prior[blind] += _LOG_CARRIED_OFF
        return np.asarray(prior)

    def _has_lost_its_favour(self, unpaired: Interpretations) -> bool:
        """The sensor works, yet shows none of the landmarks that should stand all around."""
        return (
            any(each.is_steady for each in self._features)
            and self._evidence.empty_directions(unpaired) >= _ALL_AROUND
        )

    def _entries(self, rows: Interpretations, log_weights: Array) -> list[Entry]:
        beliefs = map(
            Belief,
            map(Pose._make, rows.poses.tolist()),
            map(from_matrix, turned(rows.covariances, rows.poses[:, 2])),
        )
        explained = map(self.explained, rows.partners.tolist())
        return list(map(Entry, beliefs, log_weights.tolist(), explained, rows.origin.tolist()))


def _log_peak(covariance: Array) -> float:
    return -0.5 * float(np.linalg.slogdet(math.tau * covariance)[1])


def _elsewhere(rows: Interpretations, centres: Indices) -> Mask:
    """For each of these rows, all those that are another answer."""
    poses = rows.poses[centres]
    x, y = unplace(poses, rows.poses[:, :1], rows.poses[:, 1:2])
    offsets = np.array((x, y, wrapped(rows.poses[:, 2:] - poses[:, 2]))).transpose(2, 0, 1)
    firmness = np.linalg.inv(2 * rows.covariances[centres] + _SAME_PLACE)
    return np.asarray((offsets * (firmness @ offsets)).sum(axis=1) >= _SAME_PLACE_GATE)
