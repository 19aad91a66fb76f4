"""Weighs rival poses, and the pose being tracked, on the same gathered features."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.belief import Belief, as_matrix, from_matrix
from ekf_localization.core.geometry import Pose
from ekf_localization.core.search.evidence import Evidence
from ekf_localization.core.search.feature import Feature, turned, unplace, wrapped
from ekf_localization.core.search.interpretations import NONE, Interpretations

# Prior odds, against the tracked pose being right, that the robot was carried off, and that it
# slipped by about this much more than its odometry's noise allows.
_LOG_CARRIED_OFF = math.log(0.01)
_LOG_SLIPPED = math.log(0.01)
_SLIP = np.diag((0.5, 0.5, 0.4)) ** 2
# Poses this close, beyond their own covariance, are the same answer.
_SAME_PLACE = np.diag((0.05, 0.05, 0.03)) ** 2
_SAME_PLACE_GATE = 16.0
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

    def interpret(self, beliefs: Sequence[Belief], widening: Array) -> Interpretations:
        """Pair the features afresh from each of these poses."""
        poses = np.array([belief.pose for belief in beliefs]).reshape(-1, 3)
        covariances = np.array([as_matrix(each.covariance) for each in beliefs]).reshape(-1, 3, 3)
        covariances = turned(covariances, -poses[:, 2]) + widening
        rows = Interpretations.unpaired(poses, covariances, len(self._features))
        for column, feature in enumerate(self._features if beliefs else ()):
            rows = rows.grown(feature, column)
            if rows.size > _BEAM:
                rows = rows.best(_BEAM)
        return rows

    def log_weights(self, rows: Interpretations) -> Array:
        """Unnormalized posteriors of poses other than the tracked one."""
        prior = np.full(rows.size, self._log_anywhere + self._evidence.log_density_anywhere)
        if self._incumbent is not None:
            pose, spread = self._incumbent.pose, as_matrix(self._incumbent.covariance) + _SLIP
            offsets = rows.poses - pose
            offsets[:, 2] = wrapped(offsets[:, 2])
            distance = (offsets * np.linalg.solve(spread, offsets.T).T).sum(axis=1)
            prior = np.logaddexp(prior, _LOG_SLIPPED - distance / 2 + _log_peak(spread))
        return np.asarray(prior + self._evidence.log_likelihoods(rows))

    def log_chance(self, fewer_than: int) -> float:
        return self._log_anywhere + self._evidence.log_chance(fewer_than)

    def defence(self) -> tuple[Interpretations, Array]:
        """What the tracked pose makes of the features, with the weights of those readings."""
        beliefs = [] if self._incumbent is None else [self._incumbent]
        rows = self.interpret(beliefs, _SAME_PLACE)
        peak = sum(_log_peak(as_matrix(each.covariance) + _SAME_PLACE) for each in beliefs)
        # One tag that is not where the map has it is far likelier than a false id, so a pose
        # that explains something else is not held to the id of one feature that it cannot.
        evidence = np.array([each.id_evidence for each in self._features])
        excused = (evidence * (rows.partners == NONE)).max(axis=1) * (rows.matches > 0)
        return rows, self._evidence.log_likelihoods(rows) + peak + excused

    def distinct(
        self, rows: Interpretations, log_weights: Array, most: int
    ) -> tuple[list[Entry], float]:
        """The likeliest different poses, best first; and the log weight of all the others."""
        entries: list[Entry] = []
        left = np.ones(rows.size, dtype=bool)
        for row in np.argsort(-log_weights, kind="stable"):
            if len(entries) == most:
                break
            if left[row]:
                left &= ~_same_place(rows, row)
                entries.append(self._entry(rows, row, float(log_weights[row])))
        return entries, float(np.logaddexp.reduce(log_weights[left], initial=-math.inf))

    def _entry(self, rows: Interpretations, row: int, log_weight: float) -> Entry:
        pose = Pose(*rows.poses[row].tolist())
        covariance = turned(rows.covariances[row : row + 1], rows.poses[row : row + 1, 2])[0]
        pairs = zip(self._features, rows.partners[row].tolist(), strict=True)
        explained = frozenset(feature.serial for feature, partner in pairs if partner != NONE)
        return Entry(
            Belief(pose, from_matrix(covariance)), log_weight, explained, int(rows.origin[row])
        )


def _log_peak(covariance: Array) -> float:
    return -0.5 * float(np.linalg.slogdet(math.tau * covariance)[1])


def _same_place(rows: Interpretations, row: int) -> Mask:
    centre = rows.poses[row : row + 1]
    x, y = unplace(centre, rows.poses[:, 0], rows.poses[:, 1])
    offsets = np.stack((x, y, wrapped(rows.poses[:, 2] - centre[0, 2])))
    spread = 2 * rows.covariances[row] + _SAME_PLACE
    return np.asarray((offsets * np.linalg.solve(spread, offsets)).sum(axis=0) < _SAME_PLACE_GATE)
