"""A bounded history of states and views, so that a late view counts at its own stamp."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from ekf_localization.core.integrity.state import State, ViewReport
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.step import Stepper

# Views that share a stamp never age out while odometry stands still, so count them too.
_MAX_CHECKPOINTS = 10_000
# A view shows an instant up to this long before its stamp: more than any `stamp_error` can be.
_STAMP_ERROR_REACH = 3_000_000_000


class Timeline:
    def __init__(self, stepper: Stepper, odometry: DeadReckoning, state: State, span: int) -> None:
        self.stepper, self.odometry, self.span = stepper, odometry, span
        self.now, self.state = odometry.newest.stamp, state
        # Each state with the stamp from which it held, and the view that led to it if one did.
        self._checkpoints: deque[tuple[int, State, View | None]] = deque([(self.now, state, None)])
        self._next_forgetting = self.now

    @property
    def oldest(self) -> int:
        """The earliest stamp at which a view can still be applied."""
        return self._checkpoints[0][0]

    def extend(self, views: Sequence[View]) -> list[ViewReport]:
        """Move on to the newest odometry, applying on the way these views, which are in order."""
        reports = [self._apply(view) for view in views]
        self._advance_to(self.odometry.newest.stamp)
        if self.now >= self._next_forgetting:
            self._forget()
        return reports

    def insert(self, view: View) -> ViewReport:
        """Rewind to the view's stamp, apply it, and replay what came after."""
        head, checkpoints = self.now, self._checkpoints
        later: list[View] = []
        if view.stamp < head:
            while checkpoints[-1][0] > view.stamp:
                _, _, undone = checkpoints.pop()
                if undone is not None:
                    later.append(undone)
            self.now, self.state = view.stamp, checkpoints[-1][1]
        report = self._apply(view)
        for undone in reversed(later):
            self._apply(undone)
        self._advance_to(head)
        if len(checkpoints) > _MAX_CHECKPOINTS:
            checkpoints.popleft()
        return report

    def rewrite(self, state: State) -> None:
        """Change the present state. The past no longer leads to it, so it is dropped."""
        self.state, self._checkpoints = state, deque([(self.now, state, None)])

    def _apply(self, view: View) -> ViewReport:
        self._advance_to(view.stamp)
        self.state, report = self.stepper.step(self.state, view, self.odometry)
        self._checkpoints.append((self.now, self.state, view))
        return report

    def _advance_to(self, stamp: int) -> None:
        if stamp == self.now:
            return
        for sample in self.odometry.samples(self.now, stamp):
            state = self.stepper.advance(self.state, sample, self.odometry)
            if state is not self.state:
                self.state = state
                self._checkpoints.append((sample.stamp, state, None))
        self.now = stamp

    def _forget(self) -> None:
        checkpoints, horizon = self._checkpoints, self.now - self.span
        while len(checkpoints) > 1 and checkpoints[1][0] <= horizon:
            checkpoints.popleft()
        self.odometry.forget(horizon - _STAMP_ERROR_REACH)
        self._next_forgetting = self.now + 250_000_000
