"""How well detections fitted the map, over time and by landmark, in bounded memory."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter.gate_result import NEAR_MISS
from ekf_localization.core.integrity.health import ACTIVE, SensorHealth
from ekf_localization.core.integrity.state import ViewReport
from ekf_localization.core.sensors.verdict import UNKNOWN_ID
from ekf_localization.offline.analysis.envelope import Envelope

_COLUMNS = 6  # time, accepted, landmark, range residual, bearing residual, NIS per dimension
_BUFFERED = 8192 * _COLUMNS
_MOST_UNKNOWN_IDS = 100
_MISSES_TO_SUSPECT, _MOST_SUSPECTS = 20, 50


@dataclass
class Residuals:
    range: Envelope
    bearing: Envelope
    nis: Envelope


class InnovationLog:
    """Call `flush` before reading it."""

    def __init__(self, duration: float, feature_count: int) -> None:
        self.accepted, self.rejected = (
            Residuals(Envelope(duration), Envelope(duration), Envelope(duration)) for _ in range(2)
        )
        # Those that never met a landmark, and so have no innovation.
        self.unmatched = Envelope(duration)
        self.unknown_ids: Counter[str] = Counter()
        self._buffer, self._unmatched_times = array("d"), array("d")
        self._clear_features(feature_count)

    def change_map(self, feature_count: int) -> None:
        """What is kept by feature begins again."""
        self.flush()
        self._clear_features(feature_count)

    def _clear_features(self, feature_count: int) -> None:
        # By map feature: how many were accepted and rejected, and the accepted ones' residuals.
        self.hits, self.misses = np.zeros(feature_count), np.zeros(feature_count)
        self._misread = np.zeros(feature_count)  # of the misses
        self._sums, self._counts = np.zeros((2, feature_count)), np.zeros((2, feature_count))

    def add(self, time: float, report: ViewReport) -> None:
        for verdict in report.verdicts:
            reading, fit = verdict.reading, verdict.fit
            if fit is not None and not report.health.exclusion:
                if fit.distance > NEAR_MISS and reading.id and verdict.feature is not None:
                    self._note_far_miss(verdict.feature, report.health)
                rows = dict(zip(reading.rows, fit.residual, strict=True))
                residuals = rows.get("range", math.nan), rows.get("bearing", math.nan)
                nis = fit.distance / len(rows)
                feature = -1 if verdict.feature is None else verdict.feature  # a raw scan has none
                self._buffer.fromlist([time, fit.is_accepted, feature, *residuals, nis])
                continue
            self._unmatched_times.append(time)
            if verdict.outcome == UNKNOWN_ID:
                self._note_unknown(str(reading.id)[:80])
        if len(self._buffer) + len(self._unmatched_times) > _BUFFERED:
            self.flush()

    def flush(self) -> None:
        times, self._unmatched_times = np.array(self._unmatched_times), array("d")
        self.unmatched.add(times, np.zeros(len(times)))
        rows, self._buffer = np.array(self._buffer).reshape(-1, _COLUMNS), array("d")
        good, bad = rows[rows[:, 1] == 1], rows[rows[:, 1] == 0]
        for part, series, tally in (
            (good, self.accepted, self.hits),
            (bad, self.rejected, self.misses),
        ):
            for column, envelope in enumerate((series.range, series.bearing, series.nis), start=3):
                envelope.add(part[:, 0], part[:, column])
            np.add.at(tally, part[part[:, 2] >= 0, 2].astype(np.intp), 1)
        for axis in range(2):
            known = good[np.isfinite(good[:, 3 + axis])]
            np.add.at(self._sums[axis], known[:, 2].astype(np.intp), known[:, 3 + axis])
            np.add.at(self._counts[axis], known[:, 2].astype(np.intp), 1)

    def mean_residuals(self) -> Array:
        """Range and bearing for each landmark; NaN where none was accepted."""
        means: Array = (self._sums / np.where(self._counts > 0, self._counts, np.nan)).T
        return means

    def suspects(self) -> list[int]:
        """The landmarks rejected more often than not, the most often rejected first."""
        misses = self.misses - self._misread
        found = np.flatnonzero((misses > self.hits) & (misses >= _MISSES_TO_SUSPECT))
        return [int(each) for each in found[np.argsort(-misses[found])][:_MOST_SUSPECTS]]

    def _note_far_miss(self, feature: int, health: SensorHealth) -> None:
        """A landmark out of sight gets only misread ids, which are too few to raise its alarm."""
        own = health.landmarks.get(feature)
        self._misread[feature] += own is None or own.state == ACTIVE

    def _note_unknown(self, identity: str) -> None:
        if identity in self.unknown_ids or len(self.unknown_ids) < _MOST_UNKNOWN_IDS:
            self.unknown_ids[identity] += 1
