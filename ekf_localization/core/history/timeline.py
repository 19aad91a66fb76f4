"""A bounded history of motion and views, so that a late view counts at its own stamp."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Generic, Protocol, TypeVar

from ekf_localization.core.measurement.detection import View
from ekf_localization.core.motion.step import Step, within
from ekf_localization.core.verdict import Review

State = TypeVar("State")
# Views that share a stamp never age out while odometry stands still, so count them too.
_MAX_CHECKPOINTS = 100_000
# Between views few states are kept: to go over odometry again costs less than to store them all.
_CHECKPOINT_EVERY = 500_000_000


class Process(Protocol[State]):
    """Pure functions of an immutable state, which is why running them again is safe."""

    def advance(self, state: State, steps: Sequence[Step]) -> State: ...

    def observe(self, state: State, view: View) -> tuple[State, Review]: ...


class Timeline(Generic[State]):
    def __init__(self, process: Process[State], stamp: int, state: State, span: int) -> None:
        self.process = process
        self.span = span
        self.now = stamp
        self.state = state
        self._steps: deque[Step] = deque()
        # The state at a stamp, and the view that led to it if one did.
        self._checkpoints: deque[tuple[int, State, View | None]] = deque()
        self._remember(None)

    @property
    def oldest(self) -> int:
        """The earliest stamp at which a view can still be applied."""
        return self._checkpoints[0][0]

    def extend(self, step: Step, views: Sequence[View]) -> Sequence[Review]:
        """Move on by one step, applying on the way these views, which are in order."""
        self._steps.append(step)
        if not views and step.end < self._next_checkpoint:
            self.now, self.state = step.end, self.process.advance(self.state, (step,))
            return ()
        reviews = [self._apply(view) for view in views]
        self._advance_to(step.end)
        if not views:
            self._remember(None)
        self._forget()
        return reviews

    def insert(self, view: View) -> Review:
        """Rewind to the view's stamp, apply it, and replay what came after."""
        head, checkpoints = self.now, self._checkpoints
        later: list[View] = []
        while checkpoints[-1][0] > view.stamp:
            _, _, undone = checkpoints.pop()
            if undone is not None:
                later.append(undone)
        if view.stamp < head:
            self.now, self.state, _ = checkpoints[-1]
        review = self._apply(view)
        for undone in reversed(later):
            self._apply(undone)
        self._advance_to(head)
        self._forget()
        return review

    def rewrite(self, state: State) -> None:
        """Change the present state. The past no longer leads to it, so it is dropped."""
        self.state = state
        self._steps.clear()
        self._checkpoints.clear()
        self._remember(None)

    def _apply(self, view: View) -> Review:
        self._advance_to(view.stamp)
        self.state, review = self.process.observe(self.state, view)
        self._remember(view)
        return review

    def _advance_to(self, stamp: int) -> None:
        if stamp != self.now:
            steps = within(self._steps, self.now, stamp)
            self.now, self.state = stamp, self.process.advance(self.state, steps)

    def _remember(self, view: View | None) -> None:
        self._checkpoints.append((self.now, self.state, view))
        self._next_checkpoint = self.now + _CHECKPOINT_EVERY

    def _forget(self) -> None:
        checkpoints, steps, horizon = self._checkpoints, self._steps, self.now - self.span
        while len(checkpoints) > 1 and (
            checkpoints[1][0] <= horizon or len(checkpoints) > _MAX_CHECKPOINTS
        ):
            checkpoints.popleft()
        oldest = checkpoints[0][0]
        while steps and steps[0].end <= oldest:
            steps.popleft()
