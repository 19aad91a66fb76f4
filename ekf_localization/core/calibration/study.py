"""Which views the noise is learnt from. The backward pass is dear, so it is not made over all."""

from __future__ import annotations

from dataclasses import dataclass

from ekf_localization.core.calibration import smoother
from ekf_localization.core.calibration.noise import Noise
from ekf_localization.core.calibration.smoother import Record

# Views are studied in blocks, which are short at first.
_SHORTEST_BLOCK, _LONGEST_BLOCK = 3, 20
# Past the first few hundred, a fast sensor's are studied no faster than this, a second.
_EAGER_UNTIL, _MOST_RATE = 300, 10.0
_SETTLED_AFTER, _ONE_BLOCK_IN = 3000, 4
_LONGEST_REST = 60.0  # seconds; a block can span a long spell with nothing in view


@dataclass(slots=True)
class Study:
    views: int = 0
    records: tuple[Record, ...] = ()  # of the block that is under way
    rest: float = 0.0  # the seconds until the next block may begin

    def after(self, record: Record, noise: Noise) -> tuple[Study, Noise]:
        views, rest = self.views + 1, self.rest - record[0].travel.seconds
        if rest > 0:
            return Study(views, (), rest), noise
        records = (*self.records, record)
        if len(records) < min(_SHORTEST_BLOCK + self.views // 4, _LONGEST_BLOCK):
            return Study(views, records), noise
        seconds = period = sum(moved.travel.seconds for moved, _, _ in records)
        if views > _EAGER_UNTIL:
            period = max(period, len(records) / _MOST_RATE)
        if views > _SETTLED_AFTER:
            period *= _ONE_BLOCK_IN
        rest = min(period - seconds, _LONGEST_REST)
        return Study(views, (), rest), noise.learnt_from(*smoother.tally(records, noise.scales))
