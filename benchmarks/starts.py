"""Scores starts with no start pose."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.harness import localize, print_table
from benchmarks.run import Run
from ekf_localization.offline.analysis.scoring import pose_errors

_RIGHT_METRES, _RIGHT_RADIANS = 0.5, 0.3


class Start(NamedTuple):
    seconds: float  # until the first pose; infinite if none came
    wrong: bool  # whether any pose not marked `lost` was off


def try_start(run: Run) -> Start:
    trace, _ = localize(run, from_truth=False)
    if not len(trace.seconds):
        return Start(math.inf, False)
    off = (trace.errors > _RIGHT_METRES) | (
        np.abs(pose_errors(trace.poses, trace.truth)[:, 2]) > _RIGHT_RADIANS
    )
    return Start(float(trace.seconds[0]), bool((off & (trace.lost == 0)).any()))


def print_starts(title: str, starts: Sequence[Start], soon: float) -> None:
    right = np.array([each.seconds for each in starts if not each.wrong])
    row = (
        (right <= soon).sum(),
        np.isfinite(right).sum(),
        len(starts) - len(right),
        f"{np.median(right):.1f} s",
    )
    print_table(
        title,
        (f"Right within {soon:g} s", "Right at all", "Confidently wrong", "Median time"),
        [row],
    )
