"""What a search concludes from a view."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ekf_localization.core.estimate import Belief

# A pose less certain than this is beyond the reach of an EKF's linearization.
_MOST_YAW_VARIANCE, _MOST_POSITION_VARIANCE = 0.3**2, 1.0
# The sightings' errors are less independent than a search takes them to be.
_INFLATION = 2.0
_LEAST_COVARIANCE = np.eye(3) * 1e-3**2


class Finding(NamedTuple):
    winner: Belief | None = None
    is_tracked: bool = False  # the winner is the tracked pose
    refuted: bool = False  # the tracked pose is improbable, even if no other has won
    # The tracked pose leaves more unexplained than clutter or one moved tag would.
    contradicted: bool = False


def as_start(belief: Belief) -> Belief | None:
    """The belief for a filter to start from; None if it is too uncertain for one."""
    xx, yy, yaw = belief.covariance.diagonal()
    if not (0 < yaw < _MOST_YAW_VARIANCE and 0 < xx + yy < _MOST_POSITION_VARIANCE):
        return None
    return Belief(belief.pose, _INFLATION * belief.covariance + _LEAST_COVARIANCE)
