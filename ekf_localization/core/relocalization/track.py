"""Track confirmation: one score tells a thing that is there from clutter that comes and goes."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Pose
from ekf_localization.core.relocalization.sighting import (
    PartialSighting,
    PointSighting,
    Sighting,
    WallSighting,
)

# A thing that shows in over a third of the views gains. A track ends below zero.
_HIT, _MISS = 2, -1
_CONFIRMED = 5  # three hits: two false points often fall in one place, but three seldom
_HIGHEST = 12  # so a thing that has gone is forgotten in as many views


@dataclass(frozen=True, slots=True)
class Track:
    serial: int
    sighting: Sighting  # the newest
    detector: int
    score: int
    hits: int = 1

    @classmethod
    def begun(cls, serial: int, sighting: Sighting, detector: int) -> Track:
        return cls(serial, sighting, detector, _CONFIRMED if sighting.is_distinctive else _HIT)

    @property
    def is_confirmed(self) -> bool:
        return self.score >= _CONFIRMED

    @property
    def persistence(self) -> float:
        """From 0 for a track that is only just confirmed, to 1."""
        return max(self.score - _CONFIRMED, 0) / (_HIGHEST - _CONFIRMED)

    def hit(self, sighting: Sighting, detector: int) -> Track:
        if isinstance(sighting, PartialSighting):
            # The first from a viewpoint stands, or a creeping robot would never leave it.
            return self
        score = min(self.score + _HIT, _HIGHEST)
        return Track(self.serial, sighting, detector, score, self.hits + 1)

    def missed(self, detector: int, *, in_view: bool) -> Track:
        """After a view without it. Only a confirmed point is excused for being out of view."""
        sighting = self.sighting
        due = in_view or not self.is_confirmed or isinstance(sighting, WallSighting)
        if detector != self.detector or not due or isinstance(sighting, PartialSighting):
            return self
        return replace(self, score=self.score + _MISS)

    def placed(self, frame: Pose, covariance: Array) -> Track:
        """With its sighting as the local map estimates it."""
        sighting = self.sighting
        if isinstance(sighting, PointSighting):
            # Much of the error is the same in every reading, so averaging takes none off.
            covariance = covariance + (1 - 1 / self.hits) * sighting.noise
        elif isinstance(sighting, PartialSighting):
            covariance = covariance - sighting.noise  # which leaves the drift
        return replace(self, sighting=replace(sighting, frame=frame, noise=covariance))
