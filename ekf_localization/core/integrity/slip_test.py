"""Tests whether recent innovations agree that the robot has not moved as its odometry says.

Each passes its gate while a wheel slips slowly, or while vague terms can bend to a wrong start
pose. But sound innovations are independent, and these all pull one way. This is Willsky and Jones's
generalized likelihood ratio test, with a fading memory in place of a search for the onset.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.smoother import Correction, Transition
from ekf_localization.core.sensors.sensor import Update
from ekf_localization.core.sensors.verdict import ACCEPTED

_MEMORY = 2.0  # seconds, within which a fault must show
_WRONG_START = np.diag((1.0, 1.0, 0.5))  # metres and radians
# A fault is as large as the motion that odometry reports, or else a push at this many m/s or rad/s.
_PUSH = 0.02
# Start poses are often wrong, and the terms are still vague enough to bend to one.
_FIRST_VIEWS = 20
_AT_START, _SUSPECT = chi_square_quantile(0.95, 3), chi_square_quantile(0.995, 3)
_LATER = chi_square_quantile(1 - 1e-6, 3)  # one false alarm a day, at ten views a second


class SlipTest(NamedTuple):
    # The error that the state would now have from a unit fault: forward, sideways and in turn.
    signature: Array = _WRONG_START
    score: Array = np.zeros(3)  # Σ Gᵀ S⁻¹ v, where G = H @ signature
    information: Array = np.zeros((3, 3))  # Σ Gᵀ S⁻¹ G: the covariance of the score
    # Stamps: of its last alarm, and of when it last came near enough to one to need every view.
    alarmed_at: int | None = None
    suspected_at: int | None = None

    def after(self, steps: Sequence[Transition | Correction]) -> SlipTest:
        signature, score, information, *stamps = self
        for step in steps:
            size = len(step.F) if isinstance(step, Transition) else step.H.shape[1]
            if size != len(signature):  # a sensor's terms have joined the state
                signature = np.eye(size, len(signature)) @ signature
            if isinstance(step, Transition):
                kept, pushed = math.exp(-step.seconds / _MEMORY), _PUSH * step.seconds
                signature = step.F @ signature * kept
                signature[:3] += step.G[:, -3:] * [math.hypot(each, pushed) for each in step.moved]
                score, information = kept * score, kept**2 * information
                continue
            G = step.H @ signature
            weighted = kalman.solve(step.innovation.S, G)
            score, information = score + step.innovation.weighted @ G, information + G.T @ weighted
            if step.is_applied:
                signature = signature - step.innovation.HP.T @ weighted
        return SlipTest(signature, score, information, *stamps)

    def tested(self, update: Update, stamp: int) -> tuple[SlipTest, Array | None]:
        """After this update's steps; and the likeliest fault, if that is significant."""
        after, threshold = self.after(update.track.steps), _LATER
        if update.track.noise.views <= _FIRST_VIEWS:
            # One reading alone may be a false one.
            rows = [each.reading.rank for each in update.verdicts if each.outcome == ACCEPTED]
            threshold = _AT_START if len(rows) > 1 and sum(rows) > 3 else _LATER
        fault = kalman.solve(after.information + kalman.identity(3), after.score)
        chi_square = fault @ after.score
        if chi_square > _SUSPECT:
            after = after._replace(suspected_at=stamp)
        return after, fault if chi_square > threshold else None

    def after_alarm(self, update: Update, stamp: int) -> SlipTest:
        signature = self.after(update.track.steps).signature
        return SlipTest(signature, alarmed_at=stamp, suspected_at=stamp)
