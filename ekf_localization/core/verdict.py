"""What became of each detection, for counters, markers and the report."""

from __future__ import annotations

from typing import NamedTuple

from ekf_localization.core.geometry import Pose
from ekf_localization.core.kalman import Innovation
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.tuples import maker

ACCEPTED = "accepted"
GATHERED = "gathered"
OUTSIDE_GATE = "outside_gate"
UNKNOWN_ID = "unknown_id"
NO_MATCH = "no_match"
AMBIGUOUS = "ambiguous"


class Verdict(NamedTuple):
    reading: Reading
    outcome: str
    # These three are known once the reading has been held against a map feature.
    landmark: int | None = None  # its place in the map's `features`
    residual: tuple[float, float] | None = None  # range, bearing
    innovation: Innovation | None = None


verdict_of = maker(Verdict)


class Review(NamedTuple):
    """The verdicts on one view, given once: a rewind does not give them again."""

    stamp: int
    detector: int
    pose: Pose | None  # the robot at `stamp`, after the update
    verdicts: tuple[Verdict, ...]
