"""The motion between two instants, as every motion model hands it to the filter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ekf_localization.core.belief import Covariance
from ekf_localization.core.geometry import Triple, part_of_arc


@dataclass(slots=True)
class Step:
    """A displacement and its noise, both in the frame that the robot had at `start`."""

    start: int
    end: int
    displacement: Triple
    noise: Covariance
    steady: Triple | None = None  # forward, left and turn, a second

    def clipped(self, start: int, end: int) -> Step:
        """The part within these stamps, taking the motion as steady."""
        if start <= self.start:
            if self.end <= end:
                return self
            start = self.start
        if self.end < end:
            end = self.end
        share = (end - start) / (self.end - self.start)
        ff, fl, fa, ll, la, aa = self.noise
        noise = ff * share, fl * share, fa * share, ll * share, la * share, aa * share
        return Step(start, end, part_of_arc(self.displacement, share), noise, self.steady)


def within(steps: Sequence[Step], start: int, end: int) -> Sequence[Step]:
    """The motion between two stamps that these steps span. It is looked for from the newest."""
    if start >= end:
        return ()
    if steps[-1].start <= start:
        return (steps[-1].clipped(start, end),)
    found = []
    for step in reversed(steps):
        if step.end <= start:
            break
        if step.start < end:
            found.append(step.clipped(start, end))
    found.reverse()
    return found
