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
from ekf_localization.core.belief import added, as_matrix
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.relocalization import binary
from ekf_localization.core.relocalization.feature import Feature
from ekf_localization.core.relocalization.interpretations import NONE, Interpretations
from ekf_localization.core.relocalization.promise import most_pairings

# A prior so wide that it only keeps the arithmetic finite.
VAGUE = np.diag((25.0, 25.0, 1.0))
_LEAST_INFORMATION = (1e-3, 0.0, 0.0, 1e-3, 0.0, 1e-3)
_MOST_ROOT_YAW_VARIANCE = 0.25
_MOST_ROOT_POSITION_VARIANCE = 12.0
_BEAM = 512
_KEPT = 256
_KNOWN_CHECKED = 4
_FIRST_STAGES = 2  # the shoots of these are grown together
# Work is counted in map features examined. A call into NumPy costs about as much as this many.
_OVERHEAD = 1500
_PIECE = 150_000


class _Shoot(NamedTuple):
    """Roots that passed the quick test, and wait for the full one."""

    first: int
    second: int
    roots: binary.Roots
    promise: Indices
    columns: list[int]

    def rows(self, chosen: Indices | Mask) -> _Shoot:
        return self._replace(roots=self.roots.rows(chosen), promise=self.promise[chosen])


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
    most_matches: int = 0  # in `found`

    @classmethod
    def over(cls, features: Sequence[Feature]) -> Sweep:
        return cls(
            tuple(features), Interpretations.unpaired(np.zeros((0, 3)), VAGUE, len(features))
        )

    @property
    def needed(self) -> int:
        """The fewest pairings that are still of interest."""
        return max(self.most_matches - 1, 2)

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
            if not sweep.is_walked:
                sweep, work = self._piece(sweep)
                budget -= work
            least = _promise_due(sweep)
            if least is not None:
                due = _shoots_within(sweep.shoots, least, len(sweep.features))
                sweep = _explore(sweep, due)
                waiting = _shoots_within(sweep.shoots, sweep.needed, least - 1)
                sweep = sweep._replace(shoots=waiting)
                budget -= len(sweep.features) * (20 * _count(due) + 3 * _OVERHEAD)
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
        columns = _open_columns(sweep)
        others = [sweep.features[each] for each in columns]
        promise = 2 + most_pairings(others, roots.poses, covariance, sweep.needed - 2, self._map)
        work = len(piece) * cost_each + len(columns) * (3 * len(promise) + _OVERHEAD)
        shoot = _Shoot(sweep.first, sweep.second, roots, promise, columns)
        sweep = _with_shoot(sweep, shoot)
        sweep = _next_root(sweep) if done >= len(partners) else sweep._replace(partners_done=done)
        return sweep, work


def _with_shoot(sweep: Sweep, shoot: _Shoot) -> Sweep:
    """Its most hopeful roots wait to be grown."""
    _, _, roots, promise, _ = shoot
    hopeful = ((promise >= sweep.needed) & ~_known(sweep, roots)).nonzero()[0]
    if len(hopeful) > _BEAM:
        hopeful = hopeful[np.argsort(-promise[hopeful], kind="stable")]
        sweep, hopeful = _crowded(sweep, promise[hopeful[_BEAM:]]), hopeful[:_BEAM]
    return sweep._replace(shoots=(*sweep.shoots, shoot.rows(hopeful))) if len(hopeful) else sweep


def _promise_due(sweep: Sweep) -> int | None:
    """The least promise of the roots to grow now; None if all can wait for more company."""
    if not sweep.shoots:
        return None
    stage_ended = not (sweep.first or sweep.partners_done) and sweep.second > _FIRST_STAGES
    must = sweep.is_walked or _count(sweep.shoots) > (1 if sweep.most_matches else 3) * _BEAM
    if not (must or stage_ended):
        return None
    # Those that may beat the best go first, as what they find cuts the others.
    most = max(int(each.promise.max()) for each in sweep.shoots)
    if most > sweep.most_matches:
        return most - 1
    return sweep.needed if must else None


def _shoots_within(shoots: Sequence[_Shoot], least: int, most: int) -> tuple[_Shoot, ...]:
    """The parts of these shoots whose promise lies in a range."""
    chosen = ((each, (least <= each.promise) & (each.promise <= most)) for each in shoots)
    return tuple(each.rows(rows) for each, rows in chosen if rows.any())


def _count(shoots: Sequence[_Shoot]) -> int:
    return sum(len(each.promise) for each in shoots)


def _known(sweep: Sweep, roots: binary.Roots) -> Mask:
    """The roots that are part of an interpretation already found."""
    found = sweep.found.partners[:_KNOWN_CHECKED, :, None]
    same = (roots.first == found[:, sweep.first]) & (roots.second == found[:, sweep.second])
    return np.asarray(same.any(axis=0))


def _fix(first: Feature, second: Feature) -> Array | None:
    """The covariance of the pose that two features give; None if they give none."""
    a, b, c, d, e, f = added(added(first.information, second.information), _LEAST_INFORMATION)
    xx, xy, xa = d * f - e * e, c * e - b * f, b * e - c * d
    yy, ya, aa = a * f - c * c, b * c - a * e, a * d - b * b
    determinant = a * xx + b * xy + c * xa
    firm = (
        0 < aa < _MOST_ROOT_YAW_VARIANCE * determinant
        and xx + yy < _MOST_ROOT_POSITION_VARIANCE * determinant
    )
    if not firm or first.anchor == second.anchor:
        return None
    return as_matrix((xx, xy, xa, yy, ya, aa)) / determinant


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


def _explore(sweep: Sweep, shoots: Sequence[_Shoot]) -> Sweep:
    """Grow these shoots together: a call into NumPy costs more than a few rows do."""
    features, needed = sweep.features, sweep.needed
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
        rooted = partners != NONE
        paired, _ = rows.rows(rooted).paired(features[column], column, partners[rooted])
        rows = Interpretations.joined((paired, rows.rows(~rooted)))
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
    most = int(found.matches.max())
    found = found.rows(found.matches >= most - 1).best(found.size)
    sweep = _crowded(sweep, found.matches[_KEPT:])
    return sweep._replace(found=found.best(_KEPT), most_matches=most)


def _crowded(sweep: Sweep, dropped: Indices) -> Sweep:
    return sweep._replace(crowded_out=max(sweep.crowded_out, int(dropped.max(initial=0))))
