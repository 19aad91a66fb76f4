"""Sums the odometry, and keeps the last few seconds of it."""

from __future__ import annotations

import dataclasses
import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.geometry import ORIGIN, Triple, arc_end, arc_to, between, compose
from ekf_localization.core.motion.jitter import JitterFilter
from ekf_localization.core.motion.model import Control, MotionModel
from ekf_localization.core.motion.odometer import MOTION_TOTALS, Odometer
from ekf_localization.core.motion.terms import curving

NO_JUMP = (0.0, 0.0, 0.0)


class DeadReckoning:
    """The past is never changed, so a filter that rewinds reads the same from it again."""

    def __init__(self, model: MotionModel, stamp: int, carried_on: Odometer | None = None) -> None:
        """`carried_on` is where the odometer stood on another clock."""
        totals = np.zeros(MOTION_TOTALS + len(model.noise_sources) + len(NO_JUMP))
        self.model, self.jitter = model, JitterFilter(is_on=model.settings.calibrate)
        self.newest = dataclasses.replace(
            carried_on or Odometer(stamp, ORIGIN, (0.0, 0.0, 0.0), totals, 0.0), stamp=stamp
        )
        self._stamps, self._samples = [stamp], [self.newest]

    @classmethod
    def of(cls, model: MotionModel, samples: Sequence[Odometer]) -> DeadReckoning:
        """Over a whole recording."""
        odometry = cls(model, samples[-1].stamp, samples[-1])
        odometry._stamps, odometry._samples = [each.stamp for each in samples], list(samples)
        return odometry

    def extend(self, stamp: int, control: Control, jump: Triple = NO_JUMP) -> Odometer:
        """`jump` holds the variances of what the robot may have done besides, unseen."""
        last = self.newest
        seconds = (stamp - last.stamp) / 1e9
        forward, sideways, turn = velocity = self.jitter.velocity(control, seconds)
        smooth = forward * seconds, sideways * seconds, turn * seconds
        distance, turned = math.hypot(control[0], control[1]), abs(control[2])
        motion = *smooth, curving(smooth), distance, turned
        totals = last.totals + np.array((*motion, *self.model.variances(control, seconds), *jump))
        pose = self.model.move(last.pose, control)
        self.newest = Odometer(stamp, pose, velocity, totals, last.travel + distance + turned)
        self._stamps.append(stamp)
        self._samples.append(self.newest)
        return self.newest

    def at(self, stamp: int) -> Odometer:
        """Interpolated along an arc; beyond what is kept, the nearest that is."""
        if stamp >= self.newest.stamp:
            return self.newest
        place = bisect_left(self._stamps, stamp)
        after = self._samples[place]
        if after.stamp == stamp or not place:
            return after
        before = self._samples[place - 1]
        share = (stamp - before.stamp) / (after.stamp - before.stamp)
        forward, sideways, turn = arc_to(between(before.pose, after.pose))
        pose = compose(before.pose, arc_end(share * forward, share * sideways, share * turn))
        totals = before.totals + share * (after.totals - before.totals)
        travel = before.travel + share * (after.travel - before.travel)
        return Odometer(stamp, pose, after.velocity, totals, travel)

    def samples(self, after: int, until: int) -> Sequence[Odometer]:
        return self._samples[bisect_right(self._stamps, after) : bisect_right(self._stamps, until)]

    def forget(self, stamp: int) -> None:
        """Keep only what is needed from `stamp` on."""
        count = max(bisect_right(self._stamps, stamp) - 1, 0)
        del self._stamps[:count], self._samples[:count]
