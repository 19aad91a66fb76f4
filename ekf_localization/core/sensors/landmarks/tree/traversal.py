"""Best-first branch and bound over the tree, a bounded piece at a time.

A branch pairs each feature with a map feature or with none. Its first two pairings are its root,
which fixes a pose. It is cut once it cannot come within one pairing of the best so far.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.sensors.landmarks.tree import binary
from ekf_localization.core.sensors.landmarks.tree.feature import Feature
from ekf_localization.core.sensors.landmarks.tree.interpretations import NONE, OPEN, Interpretations

_NO_PRIOR = np.diag((25.0, 25.0, 1.0))  # so wide that it only keeps the arithmetic finite
# Bounds on the work, in rows: roots to choose from, those grown together, and results kept.
_FRONTIER, _BATCH, _KEPT = 768, 128, 256
# Work is counted in map features examined, which keeps a replay deterministic.
_PIECE = 30_000
_WORK_PER_CALL, _WORK_PER_BRANCH = 500, 4  # as timed against that


class Traversal(NamedTuple):
    features: tuple[Feature, ...]
    root_covariances: Array  # by two features
    fixes_pose: Mask  # the same
    frontier: Interpretations  # roots that wait to be grown
    found: Interpretations  # best first
    # Roots are made in the order of their second feature, and of its partners.
    second: int = 1
    partners_done: int = 0
    best: int = 0  # the most pairings found
    best_dropped: int = 0  # and the most of any that found no room

    @classmethod
    def over(cls, features: Sequence[Feature]) -> Traversal:
        none = Interpretations.open(np.zeros((0, 3)), _NO_PRIOR, len(features))
        return cls(tuple(features), *binary.pose_covariances(tuple(features)), none, none)

    @property
    def needed(self) -> int:
        """The fewest pairings that are still of interest."""
        return max(self.best - 1, self.best_dropped + 1, 2)

    @property
    def is_exhaustive(self) -> bool:
        """False if an interpretation as good as the best found no room, as in a lattice."""
        return self.best_dropped < max(self.best, 3)

    @property
    def is_done(self) -> bool:
        return not self._has_roots_left and not self.frontier.size

    def advanced(self, budget: float) -> Traversal:
        traversal = self
        while budget > 0 and not traversal.is_done:
            if traversal._has_roots_left and traversal.frontier.size < _FRONTIER:
                traversal, work = traversal._with_more_roots()
            else:
                traversal, work = traversal._with_best_grown()
            budget -= work
        return traversal

    @property
    def _has_roots_left(self) -> bool:
        return 1 + len(self.features) - self.second >= self.needed

    def _with_more_roots(self) -> tuple[Traversal, float]:
        features, second = self.features, self.features[self.second]
        firsts = np.flatnonzero(self.fixes_pose[self.second, : self.second]).tolist()
        after = self._replace(second=self.second + 1, partners_done=0)
        if not firsts:
            return after, 0.0
        work_each = 1 + sum(
            features[each].typical_count(binary.reach(second, features[each])) for each in firsts
        )
        done = self.partners_done + int(_PIECE / work_each) + 1
        partners = second.partners()
        if done < len(partners):
            after = self._replace(partners_done=done)
        partners = partners[self.partners_done : done]
        roots = self._bounded(Interpretations.joined([self._roots(n, partners) for n in firsts]))
        work = len(partners) * work_each + _WORK_PER_CALL * (len(features) + len(firsts))
        return after._replace(frontier=Interpretations.joined((self.frontier, roots))), work

    def _roots(self, first: int, partners: Indices) -> Interpretations:
        found = binary.roots(self.features[self.second], self.features[first], partners)
        roots = Interpretations.open(found.poses, _NO_PRIOR, len(self.features))
        # To pair an earlier feature is an earlier root's branch, if it makes a root at all.
        roots.partners[:, np.flatnonzero(self.fixes_pose[first, : self.second])] = NONE
        roots.partners[:, self.second], roots.partners[:, first] = found.ones, found.others
        return roots._replace(origins=np.full(roots.size, first))

    def _bounded(self, roots: Interpretations) -> Interpretations:
        """Close each feature that has no partner nearby: far cheaper than growing the roots."""
        bounds = roots.bounds
        for column, feature in enumerate(self.features):
            rows = np.flatnonzero((roots.partners[:, column] == OPEN) & (bounds >= self.needed))
            if len(rows):
                radii = feature.gate_radii(self.root_covariances[self.second])[roots.origins[rows]]
                near, _ = feature.candidates(roots.poses.take(rows, axis=0), radii, most=1)
                alone = np.delete(rows, near)
                roots.partners[alone, column] = NONE
                bounds[alone] -= 1
        return roots.rows(bounds >= self.needed)

    def _with_best_grown(self) -> tuple[Traversal, float]:
        order, work = self.frontier.ranked(), 0
        branches, waiting = self.frontier.rows(order[:_BATCH]), self.frontier.rows(order[_BATCH:])
        branches = branches.fitted(self.features)
        for column in np.flatnonzero((branches.partners == OPEN).any(axis=0)).tolist():
            work += _WORK_PER_CALL + _WORK_PER_BRANCH * branches.size
            branches = branches.grown(self.features, column)
            branches = branches.rows(branches.bounds >= self.needed)
        found = Interpretations.joined((self.found, branches))
        best = int(found.bounds.max(initial=0))
        found = found.rows(found.bounds >= best - 1)
        order = found.ranked()
        after = self._replace(
            found=found.rows(order[:_KEPT]),
            best=best,
            best_dropped=int(found.bounds[order[_KEPT:]].max(initial=self.best_dropped)),
        )
        return after._replace(frontier=waiting.rows(waiting.bounds >= after.needed)), work
