"""What the demo prints: the live estimate's error beside the odometry's."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from ekf_localization.core.geometry import Pose, compose
from ekf_localization.offline.analysis.headlines import headline_lines
from ekf_localization.sim.scenario import Scenario

_ROW_SECONDS = 5.0
_FOUND_METRES = 0.3


class Commentary:
    def __init__(self, scenario: Scenario, say: Callable[[str], None]) -> None:
        self._start, self._say = scenario.start, say
        self._kidnappings = list(scenario.kidnappings)
        self._next_row = _ROW_SECONDS
        # When the localizer last had to begin looking; None once it has found the robot.
        self._sought_since: float | None = 0.0
        self.poses = 0
        say(f"{'time':>7}{'EKF error':>13}{'odometry error':>17}")

    def add(self, seconds: float, truth: Pose, odometry: Pose, estimate: Pose | None) -> None:
        while self._kidnappings and seconds >= self._kidnappings[0].time:
            self._sought_since, (x, y, _) = self._kidnappings.pop(0)
            self._row(seconds, f"  kidnapped: the robot is carried to ({x:.1f}, {y:.1f})")
        drift = math.dist(compose(self._start, odometry)[:2], truth[:2])
        error = None if estimate is None else math.dist(estimate[:2], truth[:2])
        if error is not None:
            self.poses += 1
            self._judge(seconds, error)
        if seconds >= self._next_row:
            self._next_row += _ROW_SECONDS
            shown = "no pose" if error is None else f"{error:.3f} m"
            self._row(seconds, f"{shown:>13}{drift:>15.3f} m")

    def conclude(self) -> None:
        if self._sought_since is not None:
            self._say(f"The robot was sought from {self._sought_since:.1f} s on, and not found.")

    def _judge(self, seconds: float, error: float) -> None:
        if self._sought_since is not None and error < _FOUND_METRES:
            took = seconds - self._sought_since
            news = "recovered" if self._sought_since else "found with no start pose"
            self._row(seconds, f"  {news} after {took:.1f} s")
            self._sought_since = None

    def _row(self, seconds: float, text: str) -> None:
        self._say(f"{seconds:>5.1f} s{text}")


def closing_lines(summary: Mapping[str, Any]) -> list[str]:
    """The table's last row, and the report's own figures."""
    score, lines = summary["score"], headline_lines(summary)
    if not (score and score["while_tracking"]):
        return lines
    ours, odometry = score["while_tracking"]["rmse"], score["odometry"]["rmse"]
    return [f"{'RMSE':>7}{ours:>11.3f} m{odometry:>15.3f} m", *lines]
