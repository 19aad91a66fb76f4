"""Tests whether recent innovations agree that the robot has not moved as its odometry says.

Each passes its gate while a wheel slips slowly, or while vague terms can bend to a wrong start
pose. But sound innovations are independent, and these all pull one way. This is Willsky and Jones's
generalized likelihood ratio test, with a fading memory in place of a search for the onset.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.smoother import Correction
from ekf_localization.core.geometry import Triple

_MEMORY = 2.0  # seconds, within which a fault must show
_WRONG_START = np.diag((1.0, 1.0, 0.5))  # metres and radians
# A fault is as large as the motion that odometry reports, or else a push at this many m/s or rad/s.
_PUSH = 0.02


@dataclass(slots=True)
class InnovationBias:
    # The error that the state would now have from a unit fault: forward, sideways and in turn.
    signature: Array
    score: Array  # Σ Gᵀ S⁻¹ v, where G = H @ signature
    information: Array  # Σ Gᵀ S⁻¹ G: the covariance of the score
    alarms: int = 0

    @classmethod
    def at_start(cls, size: int) -> InnovationBias:
        return cls(np.eye(size, 3) @ _WRONG_START, np.zeros(3), np.zeros((3, 3)))

    def resized(self, size: int) -> InnovationBias:
        signature = np.eye(size, len(self.signature)) @ self.signature
        return InnovationBias(signature, self.score, self.information, self.alarms)

    def predicted(self, F: Array, G: Array, moved: Triple, seconds: float) -> InnovationBias:
        """G is the pose's Jacobian by a step forward, sideways and in turn."""
        kept = math.exp(-seconds / _MEMORY)
        signature = F @ self.signature * kept
        signature[:3] += G * [math.hypot(each, _PUSH * seconds) for each in moved]
        return InnovationBias(signature, kept * self.score, kept**2 * self.information, self.alarms)

    def corrected(self, corrections: Sequence[Correction]) -> InnovationBias:
        signature, score, information = self.signature, self.score, self.information
        for each in corrections:
            G = each.H @ signature
            weighted = kalman.solve(each.innovation.S, G)
            score, information = score + each.innovation.weighted @ G, information + G.T @ weighted
            if each.is_applied:
                signature = signature - each.innovation.HP.T @ weighted
        return InnovationBias(signature, score, information, self.alarms)

    def fault(self, threshold: float) -> Array | None:
        """The likeliest one, if its chi-square passes the threshold."""
        fault = kalman.solve(self.information + kalman.identity(3), self.score)
        return fault if fault @ self.score > threshold else None

    def after_alarm(self) -> InnovationBias:
        return InnovationBias(self.signature, np.zeros(3), np.zeros((3, 3)), self.alarms + 1)
