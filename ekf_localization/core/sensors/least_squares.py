"""Poses from recent readings whose map features are known, by robust least squares.

It asks only for each model's `linearize`, so it serves ranges, bearings and whole poses alike.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Pose, between, compose
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.reading import Pairing, Reading, View
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.evidence import (
    LOG_ANYWHERE,
    LOG_MOVED_LANDMARK,
    Candidate,
    Role,
    Score,
    Weighing,
    without_cell,
)
from ekf_localization.core.sensors.motion import Motion

_MOST_ROWS, _SEARCH_ITERATIONS, _FIT_ITERATIONS = 24, 14, 3  # bounds on the work
_BETWEEN_SEARCHES = 400_000_000  # nanoseconds
_MOST_TURN = 0.7  # radians in one step, within which the linearization holds
# Readings of one thing share their error until the sensor has moved this many metres. Those of a
# whole pose need no second viewpoint, but must span a glitch: this many nanoseconds each.
_VIEWPOINT, _GLITCH = 0.3, 150_000_000
_GATE_PROBABILITY = 0.999
# In nats: a landmark is faulty, and one fault in thirty would make it read just so.
_FAULTY_LANDMARK = math.log(30) - LOG_MOVED_LANDMARK
_NO_PRIOR = np.eye(3) * 1e-2  # information that only keeps an open direction finite


class _Entry(NamedTuple):
    reading: Reading
    feature: Any  # None for a model that needs none
    slot: Hashable  # a newer reading in the same one takes its place
    sensor: Pose  # where it then stood, as seen from the robot now
    position_drift: float = 0.0  # variances that odometry has added since
    yaw_drift: float = 0.0


class Window(NamedTuple):
    entries: tuple[_Entry, ...] = ()  # the newest last
    travelled: float = 0.0
    stamp: int = 0
    searched_at: int | None = None
    rounds: int = 0

    def moved(self, motion: Motion) -> Window:
        position, _, yaw = motion.covariance.diagonal().tolist()
        entries = tuple(
            each._replace(
                sensor=between(motion.displacement, each.sensor),
                position_drift=each.position_drift + position + yaw * _arm(each.sensor) ** 2 / 2,
                yaw_drift=each.yaw_drift + yaw,
            )
            for each in self.entries
        )
        return self._replace(entries=entries, travelled=self.travelled + motion.distance)

    def including(
        self, view: View, pairings: Sequence[Pairing], landmark_map: LandmarkMap
    ) -> Window:
        entries = {each.slot: each for each in self.entries}
        for each in pairings:
            is_whole = each.reading.rank >= 3
            viewpoint = view.stamp // _GLITCH if is_whole else self.travelled // _VIEWPOINT
            slot = view.sensor, each.feature, viewpoint
            feature = None if each.feature is None else landmark_map.features[each.feature]
            entries.pop(slot, None)
            entries[slot] = _Entry(each.reading, feature, slot, view.mount)
        kept = list(entries.values())[-_MOST_ROWS:]
        while sum(each.reading.rank for each in kept[1:]) >= _MOST_ROWS:
            del kept[0]
        return self._replace(entries=tuple(kept), stamp=view.stamp)

    @property
    def is_solvable(self) -> bool:
        features = {each.feature for each in self.entries}
        rows = sum(each.reading.rank for each in self.entries)
        return rows >= 3 and (len(features) > 1 or None in features)

    def propose(self) -> tuple[Window, list[Belief]]:
        """The minima that Gauss-Newton reaches from a lattice of seeds."""
        is_resting = self.searched_at and abs(self.stamp - self.searched_at) < _BETWEEN_SEARCHES
        if is_resting or not self.is_solvable:
            return self, []
        problem = _Problem(self.entries)
        fit = problem.fitted(problem.seeds(), None)
        found = [Belief(Pose(*x), P) for x, P in zip(fit.poses.tolist(), fit.P, strict=True)]
        return self._replace(searched_at=self.stamp, rounds=self.rounds + 1), found

    def weigh(self, candidates: Sequence[Candidate]) -> Weighing:
        if not candidates:
            return Weighing([], LOG_ANYWHERE)
        problem = _Problem(self.entries)
        scores, squares = problem.scores(candidates, is_solvable=self.is_solvable)
        log_unlisted = -math.inf if self.is_solvable else LOG_ANYWHERE
        if candidates[0].role is not Role.TRACKED:
            return Weighing(scores, log_unlisted)
        fits = dict(zip(problem.features, squares[0] < problem.gates, strict=True))  # the newest
        missed = [feature for feature, each in fits.items() if not each]
        contradicts = len(missed) > 1 or None in missed
        others = tuple(each for each in self.entries if each.feature not in missed)
        if missed and others and not contradicts:
            # A faulty landmark is one event, however many readings it spoils.
            (without,), _ = _Problem(others).scores(candidates[:1], is_solvable=False)
            usual = (len(self.entries) - len(others)) / 2  # what they would cost if they fitted
            value = without.log_likelihood - usual - _FAULTY_LANDMARK
            scores[0] = Score(max(value, scores[0].log_likelihood), without.belief, False)
        confirms = not contradicts and (len(fits) - len(missed) > 1 or None in fits)
        scores[0] = dataclasses.replace(scores[0], confirms=confirms)
        return Weighing(scores, log_unlisted, bool(missed), contradicts)


class _Solutions(NamedTuple):
    """One row each."""

    poses: Array
    P: Array
    squares: Array  # of each entry's residual, in sigmas
    prior_squares: Array  # of how far the pose and the terms have moved


class _Problem:
    """The unknowns are the pose, and the terms of models with one row in units of their priors.

    Such a model has no second row to show that all its ranges read long.
    """

    def __init__(self, entries: Sequence[_Entry]) -> None:
        self._entries, self.features = entries, [each.feature for each in entries]
        self.sizes = np.array([each.reading.rank for each in entries])
        self.gates = np.array([chi_square_quantile(_GATE_PROBABILITY, n or 1) for n in self.sizes])
        rows = [len(each.reading.rows) for each in entries]
        self._by_entry = np.repeat(np.eye(len(entries)), rows, axis=0)
        landmarks = [each for each in dict.fromkeys(self.features) if each is not None]
        self._places = np.array([(x.x, x.y) for x in landmarks if isinstance(x, Landmark)])
        models = [type(each.reading) for each in entries]
        self._free = list(dict.fromkeys(x for m in models if len(m.rows) == 1 for x in m.terms))

    def seeds(self) -> Array:
        headings = np.arange(4) * math.pi / 2
        if not len(self._places):
            return np.column_stack((np.zeros((len(headings), 2)), headings))
        xs, ys = self._places.mean(axis=0)[:, None] + self._extent * np.linspace(-0.8, 0.8, 3)
        return np.array(list(itertools.product(xs, ys, headings)))

    def fitted(self, poses: Array, spreads: Array | None) -> _Solutions:
        """About poses with these priors; or with none, from seeds that may be far off."""
        size, iterations = 3 + len(self._free), _FIT_ITERATIONS
        prior = np.tile(np.eye(size), (len(poses), 1, 1))
        prior[:, :3, :3] = _NO_PRIOR if spreads is None else np.linalg.inv(spreads)
        start = np.pad(poses, ((0, 0), (0, size - 3)))
        x, longest = start, np.array((self._extent / 3, self._extent / 3, _MOST_TURN))
        if spreads is None:
            iterations = _SEARCH_ITERATIONS
        for left in reversed(range(iterations + 1)):
            start = np.column_stack((x[:, :3], start[:, 3:])) if spreads is None else start
            v, H = self._linearized(x)
            squares, offsets = v**2 @ self._by_entry, (x - start)[..., None]
            # Outliers lose their weight, by Cauchy's rule, only once the poses are close.
            weights = 1 / (1 + squares / self.gates * (left < _SEARCH_ITERATIONS / 2))
            weights = weights if left else squares < self.gates
            HtW = frames.transposed(H * (weights @ self._by_entry.T)[..., None])
            information = HtW @ H + prior
            if left:
                steps = np.linalg.solve(information, HtW @ v[..., None] - prior @ offsets)[..., 0]
                x = x + steps / np.maximum((abs(steps[:, :3]) / longest).max(axis=1), 1.0)[:, None]
        poses = np.column_stack((x[:, :2], frames.wrapped(x[:, 2])))
        P = np.linalg.inv(information)[:, :3, :3].astype(float)
        return _Solutions(poses, P, squares, frames.mahalanobis(x - start, prior))

    def scores(
        self, candidates: Sequence[Candidate], *, is_solvable: bool
    ) -> tuple[list[Score], Array]:
        """And each one's squared residuals."""
        spreads = np.array([each.spread for each in candidates])
        poses, P, squares, prior_squares = self.fitted(
            np.array([each.belief.pose for each in candidates]), spreads
        )
        # Laplace's approximation of the integral over each candidate's spread.
        values = frames.log_peak(spreads) - frames.log_peak(P)
        values -= (prior_squares + np.minimum(squares, self.gates).sum(axis=1)) / 2
        is_own = np.array([each.role is Role.OWN for each in candidates])
        P[is_own] = without_cell(P[is_own])
        beliefs = [Belief(Pose(*x), each) for x, each in zip(poses.tolist(), P, strict=True)]
        confirms = self._is_consistent(squares) & is_solvable
        return list(map(Score, values.tolist(), beliefs, confirms.tolist())), squares

    def _is_consistent(self, squares: Array) -> Mask:
        """Whether enough readings fit to outvote the rest, and as well as their noise allows."""
        inliers = squares < self.gates
        redundancy = inliers @ self.sizes - 3
        bounds = [chi_square_quantile(_GATE_PROBABILITY, max(n, 1)) for n in redundancy.tolist()]
        is_majority = redundancy >= 2 * (~inliers @ self.sizes)
        return np.asarray(is_majority & ((squares * inliers).sum(axis=1) < bounds))

    @property
    def _extent(self) -> float:
        return float(np.ptp(self._places, axis=0).max()) + 1.0 if len(self._places) else math.inf

    def _linearized(self, x: Array) -> tuple[Array, Array]:
        """Residuals (solution, row) and their Jacobians, both in sigmas."""
        parts = [self._rows(each, x) for each in self._entries]
        return np.hstack([v for v, _ in parts]), np.hstack([H for _, H in parts])

    def _rows(self, entry: _Entry, x: Array) -> tuple[Array, Array]:
        reading = entry.reading
        # From the model's terms to the unknowns, of which each is one of them or none.
        T = np.array([[t.sigma * (t == f) for f in self._free] for t in reading.terms])
        T = T.reshape(len(reading.terms), len(self._free))
        sensors = [compose(each, entry.sensor) for each in x[:, :3].tolist()]
        rows = [
            reading.linearize(sensor, terms, entry.feature)
            for sensor, terms in zip(sensors, (x[:, 3:] @ T.T).tolist(), strict=True)
        ]
        J = np.array([each.jacobian for each in rows], dtype=float)
        stated = [each.is_stated for each in reading.noise_sources]
        variances = np.dot(reading.variances(), stated) + [each.map_variances for each in rows]
        variances += J[..., :3] ** 2 @ (entry.position_drift, entry.position_drift, entry.yaw_drift)
        arms = (np.array(sensors) - x[:, :3])[:, None]
        J[..., 2] += J[..., 1] * arms[..., 0] - J[..., 0] * arms[..., 1]
        sigmas, H = np.sqrt(variances), np.concatenate((J[..., :3], J[..., 3:] @ T), axis=-1)
        return np.array([each.residual for each in rows]) / sigmas, H / sigmas[..., None]


def _arm(pose: Pose) -> float:
    return math.hypot(pose.x, pose.y)
