"""How far the pose would lie from here without the last matches that nothing else confirms.

A lone point with no id fits some pose whatever it is, and a parked robot or a person fits as well
each time. So until others have followed, the covariance reaches back to the pose without it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.geometry import ORIGIN, Pose, compose, inverse
from ekf_localization.core.sensors.verdict import ACCEPTED, Verdict

_ENOUGH = 3  # matches, to check each other


class Separation(NamedTuple):
    feature: int | None
    undo: Pose  # the transform that takes back all corrections since its first match
    covariance: Array  # of the pose before that


def after_view(
    earlier: Sequence[Separation],
    verdicts: Sequence[Verdict],
    before: FilterState,
    after: FilterState,
) -> tuple[Separation, ...]:
    """Oldest first."""
    matches = [each for each in verdicts if each.outcome == ACCEPTED]
    if len(matches) >= _ENOUGH or not all(map(_could_be_clutter, matches)):
        return ()
    known, undo = (
        [each.feature for each in earlier],
        compose(after.first_estimate, inverse(after.mean[:3].tolist())),
    )
    new = [
        Separation(each.feature, ORIGIN, before.covariance[:3, :3])
        for each in matches
        if each.feature not in known
    ]
    last = [*earlier, *new][1 - _ENOUGH :]
    return tuple(each._replace(undo=compose(each.undo, undo)) for each in last)


def after_restart(
    earlier: Sequence[Separation], given: Belief, found: Pose
) -> tuple[Separation, ...]:
    """A like group of points may have been taken for the one that is in view."""
    undo = compose(given.pose, inverse(found))
    first = earlier[0] if earlier else Separation(None, ORIGIN, given.covariance)
    return (first._replace(undo=compose(first.undo, undo)),)


def _could_be_clutter(verdict: Verdict) -> bool:
    reading = verdict.reading
    return reading.id is None and reading.is_exclusive and verdict.feature is not None
