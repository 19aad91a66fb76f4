"""The interpretation tree, walked a bounded piece at a time.

A branch pairs each feature with a map feature or with none. Branches are taken depth first by
their first two pairings, which fix a pose; all the poses of one such root are then tried
together. A branch is cut once it cannot come within one pairing of the best so far.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.landmark_map import LandmarkMap
from ekf_localization.core.search import binary
from ekf_localization.core.search.feature import Feature
from ekf_localization.core.search.interpretations import NONE, Interpretations

# A prior so wide that it only keeps the arithmetic finite.
VAGUE = np.diag((25.0, 25.0, 1.0))
_MOST_ROOT_YAW_VARIANCE = 0.25
_MOST_ROOT_POSITION_VARIANCE = 12.0
_BEAM = 512
_KEPT = 256
_KNOWN_CHECKED = 4
_FIRST_STAGES = 2  # the shoots of these are grown together
# Work is counted in map features examined. A call into NumPy costs about as much as this many.
_OVERHEAD = 1500
_PIECE = 150_000
_WIDEST_LOOK = 3.0  # metres


class _Shoot(NamedTuple):
    """Roots that passed the quick test, and wait for the full one."""

    first: int
    second: int
    roots: binary.Roots
    promise: Indices
    columns: list[int]


class Sweep(NamedTuple):
    """One walk over the tree, and how far it has come."""

    features: tuple[Feature, ...]
    found: Interpretations
    first: int = 0
    second: int = 1
    partners_done: int = 0
    # The most pairings of any branch that was dropped for want of room, not on its merits.
    crowded_out: int = 0
    shoots: tuple[_Shoot, ...] = ()

    @classmethod
    def over(cls, features: Sequence[Feature]) -> Sweep:
        return cls(
            tuple(features), Interpretations.unpaired(np.zeros((0, 3)), VAGUE, len(features))
        )

    @property
    def needed(self) -> int:
        """The fewest pairings that are still of interest."""
        return max(int(self.found.matches.max(initial=0)) - 1, 2)

    @property
    def is_done(self) -> bool:
        return self.is_walked and not self.shoots

    @property
    def is_walked(self) -> bool:
        count = len(self.features)
        return self.second >= count or count - self.second + 1 < self.needed

    @property
    def is_exhaustive(self) -> bool:
        """Whether every interpretation that could rival the best is in `found`."""
        return self.crowded_out <= self.needed


class Tree:
    def __init__(self, landmark_map: LandmarkMap) -> None:
        self._map = landmark_map

    def advance(self, sweep: Sweep, budget: float) -> Sweep:
        while budget > 0 and not sweep.is_done:
            sweep, work = self._piece(sweep)
            waiting = sum(len(each.promise) for each in sweep.shoots)
            # Shoots wait for the end of a stage, so that what they find can cut the next.
            stage_ended = not (sweep.first or sweep.partners_done) and sweep.second > _FIRST_STAGES
            if waiting and (stage_ended or sweep.is_walked or waiting > _BEAM):
                sweep = _explore(sweep)
                work += len(sweep.features) * (20 * waiting + 3 * _OVERHEAD)
            budget -= work
        return sweep

    def _piece(self, sweep: Sweep) -> tuple[Sweep, float]:
        first, second = sweep.features[sweep.first], sweep.features[sweep.second]
        covariance = _fix(first, second)
        if covariance is None:
            return _next_root(sweep), _OVERHEAD
        partners = first.unary()
        cost_each = binary.cost_of_each(first, second, self._map)
        done = sweep.partners_done + max(int(_PIECE / cost_each), 1)
        piece = partners[sweep.partners_done : done]
        roots = binary.roots(first, second, piece, self._map)
        roots = roots.rows(~_known(sweep, roots))
        columns = _open_columns(sweep)
        promise = _promise(sweep, roots.poses, covariance, columns)
        work = len(piece) * cost_each + len(columns) * (3 * len(promise) + _OVERHEAD)
        hopeful = np.flatnonzero(promise >= sweep.needed)
        hopeful = hopeful[np.argsort(-promise[hopeful], kind="stable")]
        sweep = _crowded(sweep, promise[hopeful[_BEAM:]])
        if len(hopeful):
            kept = hopeful[:_BEAM]
            shoot = _Shoot(sweep.first, sweep.second, roots.rows(kept), promise[kept], columns)
            sweep = sweep._replace(shoots=(*sweep.shoots, shoot))
        sweep = _next_root(sweep) if done >= len(partners) else sweep._replace(partners_done=done)
        return sweep, work


def _known(sweep: Sweep, roots: binary.Roots) -> Mask:
    """The roots that are part of an interpretation already found."""
    found = sweep.found.partners[:_KNOWN_CHECKED]
    same_first = roots.first[:, None] == found[:, sweep.first]
    return np.asarray((same_first & (roots.second[:, None] == found[:, sweep.second])).any(axis=1))


def _fix(first: Feature, second: Feature) -> Array | None:
    """The covariance of the pose that two features give; None if they give none."""
    covariance = np.linalg.inv(first.information + second.information + np.eye(3) * 1e-3)
    firm = (
        0 < covariance[2, 2] < _MOST_ROOT_YAW_VARIANCE
        and covariance[0, 0] + covariance[1, 1] < _MOST_ROOT_POSITION_VARIANCE
    )
    return np.asarray(covariance) if firm and first.anchor != second.anchor else None


def _next_root(sweep: Sweep) -> Sweep:
    if sweep.first + 1 < sweep.second:
        return sweep._replace(first=sweep.first + 1, partners_done=0)
    return sweep._replace(first=0, second=sweep.second + 1, partners_done=0)


def _open_columns(sweep: Sweep) -> list[int]:
    """The features still to pair. Pairing an earlier one is an earlier root's branch."""
    features, first, second = sweep.features, sweep.first, sweep.second
    return [
        column
        for column, feature in enumerate(features)
        if column not in (first, second)
        and (column > second or _fix(features[first], feature) is None)
    ]


def _promise(sweep: Sweep, poses: Array, covariance: Array, columns: list[int]) -> Indices:
    """For each root, a cheap ceiling on its pairings: most roots need no closer look."""
    promise = np.full(len(poses), 2 + len(columns))
    alive, needed = np.arange(len(poses)), sweep.needed
    for column in columns:
        if not len(alive):
            break
        feature = sweep.features[column]
        radius = min(binary.SIGMAS * float(feature.spread(covariance)), _WIDEST_LOOK)
        missing = np.ones(len(alive), dtype=bool)
        missing[feature.near(poses[alive], radius)[0]] = False
        promise[alive[missing]] -= 1
        alive = alive[promise[alive] >= needed]
    return promise


def _explore(sweep: Sweep) -> Sweep:
    """Grow all the waiting shoots together: a call into NumPy costs more than a few rows do."""
    features, needed, shoots = sweep.features, sweep.needed, sweep.shoots
    sweep = sweep._replace(shoots=())
    poses, ones, others = (
        np.concatenate(each) for each in zip(*(each.roots for each in shoots), strict=True)
    )
    shoot_of = np.repeat(np.arange(len(shoots)), [len(each.promise) for each in shoots])
    firsts, seconds = np.array([each[:2] for each in shoots])[shoot_of].T
    is_open = np.array(
        [[column in each.columns for column in range(len(features))] for each in shoots]
    )[shoot_of]
    rows = Interpretations.unpaired(poses, VAGUE, len(features))
    # Both residuals are small at a root's pose, so neither update moves it far.
    for column in sorted({*firsts.tolist(), *seconds.tolist()}):
        partners = np.where(firsts == column, ones, np.where(seconds == column, others, NONE))[
            rows.origin
        ]
        paired, _ = rows.rows(partners != NONE).paired(
            features[column], column, partners[partners != NONE]
        )
        rows = Interpretations.joined((paired, rows.rows(partners == NONE)))
    for column in np.flatnonzero(is_open.any(axis=0)).tolist():
        rows = rows.grown(features[column], column, is_open[rows.origin, column])
        matches = rows.matches
        needed = max(needed, int(matches.max()) - 1)
        rows = rows.rows(matches + is_open[rows.origin, column + 1 :].sum(axis=1) >= needed)
        if not rows.size:
            return sweep
        if rows.size > 2 * _BEAM:
            rows = rows.best(2 * _BEAM)
    found = Interpretations.joined((sweep.found, rows))
    found = found.rows(found.matches >= found.matches.max() - 1).best(found.size)
    return _crowded(sweep._replace(found=found.rows(slice(_KEPT))), found.matches[_KEPT:])


def _crowded(sweep: Sweep, dropped: Indices) -> Sweep:
    return sweep._replace(crowded_out=max(sweep.crowded_out, int(dropped.max(initial=0))))
