"""How much comes in on a topic, and how lately."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import Any

from ekf_localization.core.errors import SettingsError
from ekf_localization.ros.runtime.endpoints import RclError

# An input that has been silent for this long has stopped.
STALE_SECONDS = 2.0
_RATE_SAMPLES = 5


class Traffic:
    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.count = 0
        self.rate = 0.0  # messages a second, over the last few calls of `sample_rate`
        # The newest odometry's stamp when the last message came.
        self.odometry_stamp: int | None = None
        self._arrival = -math.inf
        self._samples = deque([(time.monotonic(), 0)], maxlen=_RATE_SAMPLES)

    def note(self, odometry_stamp: int | None) -> None:
        self.count += 1
        self._arrival, self.odometry_stamp = time.monotonic(), odometry_stamp

    @property
    def age(self) -> float:
        """Steady seconds since the last message; infinite if there was none."""
        return time.monotonic() - self._arrival

    def sample_rate(self) -> None:
        now, (then, count) = time.monotonic(), self._samples[0]
        self._samples.append((now, self.count))
        self.rate = (self.count - count) / max(now - then, 1e-3)


def resolved_topic(node: Any, topic: str, parameter: str) -> str:
    try:
        return str(node.resolve_topic_name(topic))
    except (RclError, ValueError) as error:
        raise SettingsError(f"{parameter} must be a ROS topic name, not {topic!r:.80}") from error
