"""What became of each reading, for counters, markers and the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ekf_localization.core.filter.gate_result import GateResult
from ekf_localization.core.measurement.reading import Reading

ACCEPTED = "accepted"
GATHERED = "gathered"
OUTSIDE_GATE = "outside_gate"
UNKNOWN_ID = "unknown_id"
NO_MATCH = "no_match"
AMBIGUOUS = "ambiguous"
UNMAPPED = "unmapped"
EXCLUDED = "excluded"
SKIPPED = "skipped"


@dataclass(slots=True)
class Verdict:
    reading: Reading
    outcome: str
    # These two are known once the reading has been held against a map feature.
    feature: int | None = None  # its place in the map's `features`
    fit: GateResult | None = None
    misfit: float | None = None  # of a reading with many parts, the share that does not fit


def fixes_pose(verdicts: Sequence[Verdict]) -> bool:
    """Whether the readings that were accepted measure as many things as a pose has."""
    return sum(each.reading.rank for each in verdicts if each.outcome == ACCEPTED) >= 3
