"""How far the pose would lie from here without the last matches that nothing else vouches for.

A lone point with no id fits some pose whatever it is, and a parked robot or a person fits as well
each time. So until others have followed, the covariance reaches back to the pose without it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.association.verdict import ACCEPTED, Verdict
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.geometry import ORIGIN, Pose, compose, inverse, wrap_angle
from ekf_localization.core.monitor.confirmation import ENOUGH_TO_CHECK_EACH_OTHER, could_be_clutter

_FALSE = 0.15  # the chance that such a match is of something else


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
    if len(matches) >= ENOUGH_TO_CHECK_EACH_OTHER or not all(map(could_be_clutter, matches)):
        return ()
    known, undo = (
        [each.feature for each in earlier],
        compose(after.pivot, inverse(after.mean[:3].tolist())),
    )
    new = [
        Separation(each.feature, ORIGIN, before.covariance[:3, :3])
        for each in matches
        if each.feature not in known
    ]
    last = [*earlier, *new][1 - ENOUGH_TO_CHECK_EACH_OTHER :]
    return tuple(each._replace(undo=compose(each.undo, undo)) for each in last)


def covariance(separation: Separation, pose: Pose) -> Array:
    x, y, yaw = compose(separation.undo, pose)
    error = np.array((pose.x - x, pose.y - y, wrap_angle(pose.yaw - yaw)))
    return np.asarray(_FALSE * (np.outer(error, error) + separation.covariance))
