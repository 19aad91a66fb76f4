"""Views that wait for their odometry."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from operator import attrgetter

from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.core.measurement.reading import View

_MAX_WAITING = 1000
# Odometry that trails by more than this runs on another clock, and will not catch up.
_MOST_AHEAD = 10_000_000_000
_KEPT_FOR_RESTART = 32
_BY_STAMP = attrgetter("stamp")
_CLOCK_ADVICE = "check that the detector and the odometry share a clock and use_sim_time"


class ViewQueue:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self._waiting: list[View] = []
        # When a recording loops, its first views come before the odometry that shows it.
        self._dropped: deque[View] = deque(maxlen=_KEPT_FOR_RESTART)

    def hold(self, view: View) -> None:
        self._waiting.append(view)
        if len(self._waiting) > _MAX_WAITING:
            count = len(self._waiting.pop(0).readings)
            self._reporter.drop("ahead_of_odometry", "dropped detections: no odometry", count)

    def due(self, stamp: int) -> Sequence[View]:
        """Give up, in order, the views that odometry at `stamp` has reached."""
        if not self._waiting:
            return ()
        views, self._waiting, reached = self._waiting, [], []
        views.sort(key=_BY_STAMP)
        for view in views:
            if view.stamp <= stamp:
                reached.append(view)
            elif view.stamp <= stamp + _MOST_AHEAD:
                self._waiting.append(view)
            else:
                ahead = (view.stamp - stamp) / 1e9
                text = f"dropped detections {ahead:.1f} s ahead of the odometry; {_CLOCK_ADVICE}"
                self._reporter.drop("ahead_of_odometry", text, len(view.readings))
        return reached

    def drop_early(self, view: View) -> None:
        """With no warning: a sensor may well start before the odometry does."""
        self._reporter.counts["before_odometry"] += len(view.readings)

    def drop_late(self, view: View, now: int) -> None:
        self._dropped.append(view)
        self._reporter.drop(
            "too_late",
            f"dropped detections {(now - view.stamp) / 1e9:.1f} s older than the odometry; "
            f"raise history_duration, or {_CLOCK_ADVICE}",
            len(view.readings),
        )

    def rescue_from(self, stamp: int) -> None:
        """Time begins again at `stamp`: what seemed late belongs there, and what waits does not."""
        rescued = [view for view in self._dropped if 0 <= view.stamp - stamp <= _MOST_AHEAD]
        self._reporter.counts["too_late"] -= sum(len(view.readings) for view in rescued)
        self._dropped.clear()
        stale = [view for view in self._waiting if abs(view.stamp - stamp) > _MOST_AHEAD]
        if stale:
            self._reporter.counts["ahead_of_odometry"] += sum(len(view.readings) for view in stale)
        self._waiting = rescued + [
            view for view in self._waiting if abs(view.stamp - stamp) <= _MOST_AHEAD
        ]
