"""The map topic. Its grids are prepared in a thread, so that poses and TF keep flowing."""

from __future__ import annotations

import threading
from concurrent.futures import Future
from typing import Any

from nav_msgs.msg import OccupancyGrid

from ekf_localization.messages.grids.grid_message import FramedGrid
from ekf_localization.messages.grids.intake import Prepared
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.traffic import resolved_topic
from ekf_localization.ros.runtime.endpoints import LATCHED, Endpoints


class MapInput:
    """Does nothing if `map_file` is set."""

    def __init__(self, endpoints: Endpoints, pipeline: Pipeline) -> None:
        self._endpoints, self._grids = endpoints, pipeline.grids
        self._subscription: Any = None
        self._job: tuple[FramedGrid, Future[Prepared]] | None = None
        settings = pipeline.localizer.settings
        if not settings.map_file:
            self._grids.expect(resolved_topic(endpoints.node, settings.map_topic, "map_topic"))
            self._subscription = endpoints.subscribe(
                OccupancyGrid, settings.map_topic, self._on_message, LATCHED
            )

    def stop(self) -> None:
        """A file has taken the topic's place."""
        self._grids.give_up()
        if self._subscription is not None:
            self._endpoints.remove(self._subscription)
            self._subscription = None

    def advance(self) -> None:
        """Adopt the grid that is ready, and begin on the one that waits."""
        if self._job and self._job[1].done():
            (framed, result), self._job = self._job, None
            self._grids.adopt(framed, result.result())
        if self._job is None and (pending := self._grids.pending):
            self._job = pending, Future()
            # A daemon, which an executor's threads are not, so that it cannot delay the exit.
            threading.Thread(target=self._prepare, args=self._job, daemon=True).start()

    def _on_message(self, message: Any) -> None:
        self._grids.admit(message)
        self.advance()

    def _prepare(self, framed: FramedGrid, result: Future[Prepared]) -> None:
        try:
            result.set_result(self._grids.prepare(framed))
        except Exception as error:  # A defect, which `advance` raises in the node's own thread.
            result.set_exception(error)
