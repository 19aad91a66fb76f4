"""The motion between two instants, as every motion model hands it to the filter."""

from __future__ import annotations

from typing import NamedTuple

from ekf_localization.core.belief import Covariance
from ekf_localization.core.geometry import Pose, arc_end, arc_to


class Step(NamedTuple):
    """A displacement and its noise, both in the frame that the robot had at `start`."""

    start: int
    end: int
    displacement: Pose
    noise: Covariance
    steady: tuple[float, float, float] | None = None  # forward, left and turn, a second

    def clipped(self, start: int, end: int) -> Step:
        """The part within these stamps, taking the motion as steady."""
        if start <= self.start and self.end <= end:
            return self
        start, end = max(start, self.start), min(end, self.end)
        share = (end - start) / (self.end - self.start)
        forward, sideways, turn = arc_to(self.displacement)
        ff, fl, fa, ll, la, aa = self.noise
        return Step(
            start,
            end,
            arc_end(forward * share, sideways * share, turn * share),
            (ff * share, fl * share, fa * share, ll * share, la * share, aa * share),
            self.steady,
        )
