"""/tf_static always, and /tf only while it is of use: it is the busiest topic on most robots."""

from __future__ import annotations

import time
from collections import deque
from typing import Any

from tf2_msgs.msg import TFMessage

from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.runtime.endpoints import ALL_LATCHED, ANY_PUBLISHER, Endpoints

_TRIAL_SECONDS = 3.0
_MOST_HELD = 1000


class TfInput:
    """The pipeline learns that a mount moves only by missing its transforms.

    So before /tf is given up, its messages are held back for a while. If they are missed they
    are handed over after all, and no detection is lost.
    """

    def __init__(self, endpoints: Endpoints, pipeline: Pipeline) -> None:
        self._endpoints, self._pipeline = endpoints, pipeline
        self._subscription: Any = None
        self._held: deque[Any] = deque(maxlen=_MOST_HELD)
        self._trial_ends: float | None = None
        endpoints.subscribe(TFMessage, "/tf_static", self._on_static, ALL_LATCHED)
        self.follow_need()

    def follow_need(self) -> None:
        if self._pipeline.wants_tf:
            self._listen()
        elif self._subscription is None:
            return
        elif self._trial_ends is None:
            self._trial_ends = time.monotonic() + _TRIAL_SECONDS
        elif time.monotonic() > self._trial_ends:
            self._endpoints.remove(self._subscription)
            self._subscription = None
            self._held.clear()

    def _listen(self) -> None:
        self._trial_ends = None
        if self._subscription is None:
            self._subscription = self._endpoints.subscribe(
                TFMessage, "/tf", self._on_moving, ANY_PUBLISHER
            )
        while self._held:
            self._pipeline.on_transforms(self._held.popleft(), is_static=False)

    def _on_static(self, message: Any) -> None:
        self._pipeline.on_transforms(message, is_static=True)

    def _on_moving(self, message: Any) -> None:
        self._held.append(message)
        if self._pipeline.wants_tf:
            self._listen()
