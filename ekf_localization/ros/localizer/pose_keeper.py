"""Saves the pose now and then, and starts the next run from it."""

from __future__ import annotations

import math
import os
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from ekf_localization.core.errors import EkfLocalizationError, SettingsError
from ekf_localization.core.estimate import LOST, pose_covariance
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.integrity.reporter import Notice
from ekf_localization.files.saved_pose import SavedPose, read_saved_pose, write_saved_pose
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.map_loading import expanded
from ekf_localization.ros.runtime.log import Log

_SAVE_SECONDS = 2.0
# In metres and radians. A parked robot should not wear out its flash memory.
_LEAST_CHANGE = 0.02


class PoseKeeper:
    """Does nothing unless `saved_pose_file` is set."""

    def __init__(self, pipeline: Pipeline, log: Log) -> None:
        self._localizer, self._frames, self._log = pipeline.localizer, pipeline.frames, log
        settings = self._localizer.settings
        self._path = expanded(settings.saved_pose_file)
        self._saved: Pose | None = None
        self._due = -math.inf
        # A slow disk must not hold up the pose.
        self._writer = ThreadPoolExecutor(max_workers=1)
        self._writing: Future[None] | None = None
        if not self._path:
            return
        if os.path.realpath(self._path) == os.path.realpath(expanded(settings.map_file)):
            raise SettingsError(f"saved_pose_file is the map, {self._path}, and would overwrite it")
        if not settings.set_initial_pose and os.path.lexists(self._path):
            self._restore()

    def save_if_due(self) -> None:
        if time.monotonic() < self._due or (self._writing and not self._writing.done()):
            return
        pose = self._worth_saving()
        if pose is not None and self._has_moved(pose):
            self._due = time.monotonic() + _SAVE_SECONDS
            self._writing = self._writer.submit(self._write, pose)

    def close(self) -> None:
        self._writer.shutdown()
        if pose := self._worth_saving():
            self._write(pose)

    def _restore(self) -> None:
        settings, world = self._localizer.settings, self._frames.world
        # The robot may have been nudged while it was off.
        margin = pose_covariance(settings.initial_position_sigma, settings.initial_yaw_sigma)
        try:
            saved = read_saved_pose(self._path)
            if saved.frame_id != world:
                raise SettingsError(f"{self._path}: its frame is {saved.frame_id!r}, not {world!r}")
            self._localizer.set_pose((saved.x, saved.y, saved.yaw), saved.covariance + margin)
        except EkfLocalizationError as error:
            self._log.warning(f"ignored the saved pose: {error}")
        else:
            self._log.info(
                f"starting from the saved pose ({saved.x:.2f}, {saved.y:.2f}, {saved.yaw:.2f})"
            )

    def _worth_saving(self) -> SavedPose | None:
        estimate = self._localizer.estimate if self._path else None
        if estimate is None or estimate.status == LOST:
            return None
        return SavedPose(*estimate.pose, estimate.covariance, self._frames.world)

    def _has_moved(self, pose: SavedPose) -> bool:
        if self._saved is None:
            return True
        return max(map(abs, between(self._saved, Pose(pose.x, pose.y, pose.yaw)))) > _LEAST_CHANGE

    def _write(self, pose: SavedPose) -> None:
        try:
            Path(self._path).parent.mkdir(parents=True, exist_ok=True)
            write_saved_pose(self._path, pose)
        except (EkfLocalizationError, OSError) as error:
            self._log.notice(Notice("saved_pose", f"the pose is not saved: {error}", True))
        else:
            self._saved = Pose(pose.x, pose.y, pose.yaw)
