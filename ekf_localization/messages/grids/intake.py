"""Decides which grids replace the map, and what that means for the pose."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ekf_localization.core.errors import MapError, MessageError
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.sensors.scan.sensor import field_for
from ekf_localization.files.grid_file import map_of
from ekf_localization.files.grid_origin import oriented
from ekf_localization.messages.grids.grid_message import FramedGrid, grid_of

# The map and its warnings, or why there is none.
Prepared = tuple[LandmarkMap, list[str]] | MapError


class GridIntake:
    """A grid is admitted, prepared and adopted, so that the slow step can run in a thread.

    The first map keeps a start pose. Any other is a change of floor, on which the pose is sought
    again, unless one has been given since that map came.
    """

    def __init__(self, localizer: Localizer, replace_map: Callable[[LandmarkMap], None]) -> None:
        self._localizer, self._reporter = localizer, localizer.reporter
        self.topic = localizer.settings.map_topic
        self.has_map = True
        self.refusal = ""  # of the last grid that was refused
        self.pending: FramedGrid | None = None
        self.map_listeners: list[Callable[[LandmarkMap], None]] = [replace_map]
        self._in_use = self._unusable = b""
        self._why_unusable = ""
        self._is_pose_given = False

    @property
    def is_waiting(self) -> bool:
        """Whether the localizer's map is not the one that the robot is in."""
        return self.pending is not None or not self.has_map

    def expect(self, topic: str) -> None:
        """The localizer's map is only a placeholder for the one on this topic."""
        self.topic, self.has_map = topic, False

    def give_up(self) -> None:
        """The map has come from elsewhere."""
        self.has_map, self.pending = True, None

    def note_pose_given(self) -> None:
        self._is_pose_given = True

    def take(self, message: Any) -> None:
        """All three steps at once."""
        self.admit(message)
        if pending := self.pending:
            self.adopt(pending, self.prepare(pending))

    def admit(self, message: Any) -> None:
        """Make it `pending`, if it is sound and new."""
        if self._localizer.settings.first_map_only and (self.has_map or self.pending):
            return
        try:
            framed = grid_of(message)
        except MessageError as error:
            self._refuse(f"{self.topic}: {error}")
            return
        if framed.fingerprint == self._unusable:
            self._refuse(self._why_unusable)
        elif framed.fingerprint == self._in_use:
            self.pending = None
        elif self.pending is None or framed.fingerprint != self.pending.fingerprint:
            self.pending, self._is_pose_given = framed, False

    def prepare(self, framed: FramedGrid) -> Prepared:
        """It changes nothing, so any thread may call it."""
        settings = self._localizer.settings
        grid, notes = oriented(framed.grid, self.topic, settings.apply_origin_yaw)
        try:
            landmark_map = map_of(grid, Path(self.topic), as_features=settings.scan_model != "raw")
            field_for(landmark_map, settings)  # The map keeps it.
        except MapError as error:
            return error
        except MemoryError:
            return MapError(f"{self.topic}: there is not enough memory for it")
        landmark_map.frame_id = framed.frame or None
        return landmark_map, notes

    def adopt(self, framed: FramedGrid, prepared: Prepared) -> None:
        """A grid that has been overtaken by another is dropped."""
        if framed is not self.pending:
            return
        self.pending = None
        if isinstance(prepared, MapError):
            self._unusable, self._why_unusable = framed.fingerprint, str(prepared)
            self._refuse(self._why_unusable)
            return
        landmark_map, notes = prepared
        for listener in self.map_listeners:
            listener(landmark_map)
        height, width = framed.grid.cells.shape
        news = f"took a map of {width} x {height} cells from {self.topic}"
        if self.has_map and not self._is_pose_given:
            self._localizer.relocalize()
            news += "; it is a new one, so the pose is sought again"
        self.has_map, self._in_use = True, framed.fingerprint
        self._reporter.inform("map", news)
        for note in notes:
            self._reporter.warn("map_note", note)

    def _refuse(self, cause: str) -> None:
        self.refusal = f"refused the map on {cause}"
        outcome = "; the old map stays" if self.has_map else ""
        self._reporter.drop("map_refused", self.refusal + outcome)
