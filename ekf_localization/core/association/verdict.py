"""What became of each reading, for counters, markers and the report."""

from __future__ import annotations

from dataclasses import dataclass

from ekf_localization.core.filter.fit import Fit
from ekf_localization.core.measurement.reading import Reading

ACCEPTED = "accepted"
GATHERED = "gathered"
OUTSIDE_GATE = "outside_gate"
UNKNOWN_ID = "unknown_id"
NO_MATCH = "no_match"
AMBIGUOUS = "ambiguous"
UNMAPPED = "unmapped"


@dataclass(slots=True)
class Verdict:
    reading: Reading
    outcome: str
    # These two are known once the reading has been held against a map feature.
    feature: int | None = None  # its place in the map's `features`
    fit: Fit | None = None
