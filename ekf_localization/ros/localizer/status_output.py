"""`localization_status`: whether the newest pose may be acted on."""

from __future__ import annotations

import time

from rclpy.duration import Duration
from std_msgs.msg import String

from ekf_localization.core.estimate import LOST
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.traffic import STALE_SECONDS
from ekf_localization.ros.runtime.endpoints import LATCHED, Endpoints

_SEARCHING = "searching"
# Long enough for a subscriber to take the last status, and too short to hold up a shutdown.
_LAST_DELIVERY_SECONDS = 0.2


class StatusOutput:
    """It is latched, so a status must be taken back as soon as its poses stop.

    Only a published pose makes it `tracking` or `coasting`.
    """

    def __init__(self, endpoints: Endpoints, pipeline: Pipeline) -> None:
        self._localizer, self._pipeline = pipeline.localizer, pipeline
        self._publisher = endpoints.publisher(String, "localization_status", LATCHED)
        self._status = ""
        self._stamp: int | None = None
        self._stale_from = 0.0
        self._send(_SEARCHING)

    def note_odometry(self) -> None:
        """Odometry that is dropped, as from a driver with a frozen stamp, is as good as none."""
        if self._localizer.newest_stamp != self._stamp:
            self._stamp = self._localizer.newest_stamp
            self._stale_from = time.monotonic() + STALE_SECONDS

    def note_pose(self, status: str) -> None:
        self._send(LOST if self._is_unchecked() else status)

    def check(self) -> None:
        """For what changes between poses."""
        estimate = self._localizer.estimate
        if estimate is None:
            self._send(_SEARCHING)
        elif estimate.status == LOST or self._is_unchecked():
            self.withdraw()

    def withdraw(self) -> None:
        if self._status != _SEARCHING:
            self._send(LOST)

    def close(self) -> None:
        self.withdraw()
        self._publisher.wait_for_all_acked(Duration(seconds=_LAST_DELIVERY_SECONDS))

    def _is_unchecked(self) -> bool:
        """With no odometry or no map, nothing would show that the pose has gone wrong."""
        return time.monotonic() > self._stale_from or self._pipeline.lacks_map

    def _send(self, status: str) -> None:
        if status != self._status:
            self._status = status
            self._publisher.publish(String(data=status))
