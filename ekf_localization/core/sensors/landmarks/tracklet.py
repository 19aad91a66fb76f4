"""One thing, followed from view to view. A score tells it from clutter that comes and goes."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Pose
from ekf_localization.core.sensors.landmarks.sighting import (
    PointSighting,
    Sighting,
    WallSighting,
)

# A thing that shows in over a third of the views gains. A tracklet ends below zero.
_HIT, _MISS = 2, -1
_CONFIRMED = 5  # three hits: two false points often fall in one place, but three seldom
_HIGHEST = 12  # so a thing that has gone is forgotten in as many views


@dataclass(frozen=True, slots=True)
class Tracklet:
    serial: int
    sighting: Sighting  # the newest
    detector: int
    score: int
    hits: int = 1

    @classmethod
    def begun(cls, serial: int, sighting: Sighting, detector: int) -> Tracklet:
        return cls(serial, sighting, detector, _CONFIRMED if sighting.is_distinctive else _HIT)

    @property
    def is_confirmed(self) -> bool:
        return self.score >= _CONFIRMED

    @property
    def persistence(self) -> float:
        """From 0 for a tracklet that is only just confirmed, to 1."""
        return max(self.score - _CONFIRMED, 0) / (_HIGHEST - _CONFIRMED)

    def hit(self, sighting: Sighting, detector: int) -> Tracklet:
        score = min(self.score + _HIT, _HIGHEST)
        return Tracklet(self.serial, sighting, detector, score, self.hits + 1)

    def missed(self, detector: int, *, in_view: bool) -> Tracklet:
        """After a view without it. Only a confirmed point is excused for being out of view."""
        sighting = self.sighting
        due = in_view or not self.is_confirmed or isinstance(sighting, WallSighting)
        if detector != self.detector or not due:
            return self
        return replace(self, score=self.score + _MISS)

    def placed(self, frame: Pose, covariance: Array) -> Tracklet:
        """With its sighting as the local map estimates it."""
        sighting = self.sighting
        if isinstance(sighting, PointSighting):
            # Much of the error is the same in every reading, so averaging takes none off.
            covariance = covariance + (1 - 1 / self.hits) * sighting.noise
        return replace(self, sighting=replace(sighting, frame=frame, noise=covariance))
