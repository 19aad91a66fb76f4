"""Names slip: the map has the robot on the way that odometry reports, but well short of its end."""

from __future__ import annotations

import math
from collections import deque

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Triple, between
from ekf_localization.core.motion.odometer import Odometer

_SAMPLES = 30  # half a second or more apart: a creep of a few cm/s is not called slip
# Far more than uncalibrated odometry gets wrong: in metres, in radians, and as a share of travel.
_LEAST_METRES, _LEAST_RADIANS, _LEAST_SHARE = 0.5, 1.0, 0.4
_ON_THE_WAY = 0.2  # metres or radians
_ADVICE = "check whether it is stuck or skids, and else the wheels' radius and separation"


class SlipDiagnosis:
    def __init__(self) -> None:
        self._fixes: deque[tuple[Odometer, Triple]] = deque(maxlen=_SAMPLES)

    def keep(self, odometer: Odometer, in_map: Triple, covariance: Array) -> None:
        """For a pose that a sensor has just confirmed. A vague one shows nothing."""
        xx, yy = covariance.diagonal()[:2]
        if xx + yy < _ON_THE_WAY**2:
            self._fixes.append((odometer, in_map))

    def sentence(self) -> str | None:
        """About the way from any of the poses kept to the last."""
        if not self._fixes:
            return None
        odometry_now, now = self._fixes[-1]
        for odometry_then, then in self._fixes:
            (*said, said_turn), (*moved, turn) = (
                between(odometry_then.pose, odometry_now.pose),
                between(then, now),
            )
            drift = _LEAST_SHARE * (odometry_now.travel - odometry_then.travel)
            way, gone = complex(*said), complex(*moved)
            along = gone * way.conjugate() / (abs(way) or 1.0)
            if abs(along.imag) < _ON_THE_WAY > abs(math.remainder(turn - said_turn, math.tau)):
                if _is_short(along.real, abs(way), max(drift, _LEAST_METRES)):
                    return _sentence(f"{abs(way):.1f} m", f"{abs(gone):.1f} m")
            elif abs(gone - way) < _ON_THE_WAY and _is_short(
                turn * math.copysign(1.0, said_turn), abs(said_turn), max(drift, _LEAST_RADIANS)
            ):
                return _sentence(*(f"{abs(math.degrees(each)):.0f}°" for each in (said_turn, turn)))
        return None


def _is_short(moved: float, said: float, least: float) -> bool:
    return moved > -_ON_THE_WAY and said - max(moved, 0.0) > least


def _sentence(said: str, moved: str) -> str:
    return f"the wheels slip: odometry reports {said} where the robot moved {moved}; {_ADVICE}"
