"""The ellipse that holds the position 95% of the time."""

from __future__ import annotations

import math

from ekf_localization.core.estimate import UpperTriangle

_SCALE = -2 * math.log(0.05)


def ellipse_of(covariance: UpperTriangle) -> tuple[float, float, float]:
    """The two semi-axes, and the direction of the longer."""
    xx, xy, _, yy, _, _ = covariance
    mean, reach = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    major, minor = (math.sqrt(_SCALE * max(mean + each, 0.0)) for each in (reach, -reach))
    return major, minor, math.atan2(2 * xy, xx - yy) / 2
