"""The three figures that sum a run up, worded once for the terminal, the demo and the report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple


class Headline(NamedTuple):
    name: str
    value: str
    remark: str


def headlines(summary: Mapping[str, Any]) -> Iterator[Headline]:
    """From summary.json's content. Two of them need the truth."""
    score = summary["score"]
    if score and (error := score["while_tracking"]):
        remark = f"RMSE; odometry's is {score['odometry']['rmse']:.3f} m"
        yield Headline("Error while tracking", f"{error['rmse']:.3f} m", remark)
    yield Headline("Time lost", f"{summary['seconds']['lost']:.1f} s", "with the status lost")
    if score:
        remark = "wrong without saying so"
        yield Headline("Time misled", f"{score['seconds_misled']:.1f} s", remark)


def headline_lines(summary: Mapping[str, Any]) -> list[str]:
    return [f"{name}: {value} ({remark})" for name, value, remark in headlines(summary)]
