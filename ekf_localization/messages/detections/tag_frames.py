"""Tags that come as TF children, named like `tag36h11:7`, `tag_7`, `marker_7` or `fiducial_7`."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ekf_localization.core.localizer import Localizer
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.adapters.registry import APRILTAGS, TAG_FRAMES, supported_type
from ekf_localization.messages.detections.batch import Batch, Point, measured, views_of
from ekf_localization.messages.encoding.header import frame_name
from ekf_localization.messages.tf.transform_tree import Link

# Every family's name ends as 36h11 does. Forks and namespaces put all sorts before that.
_TAG = re.compile(r"(\dh\d{1,3}:|(^|/)(tag|marker|fiducial)_)\d{1,9}$")


def is_tag(frame: str) -> bool:
    return _TAG.search(frame) is not None


class TagReaders:
    """Which detectors take their tags from TF."""

    def __init__(self, localizer: Localizer) -> None:
        self._localizer = localizer
        forced = {
            each.name: each.landmark_type and supported_type(each.landmark_type)
            for each in localizer.settings.detectors
        }
        self.names = {
            name for name, type_name in forced.items() if type_name in (TAG_FRAMES, APRILTAGS)
        }
        # A lone detector of no stated type takes tags from TF until its own topic speaks.
        self.by_default = forced == {"": ""}

    @property
    def wanted(self) -> bool:
        """Unless they were asked for, tags are of no use with a map of walls alone."""
        return bool(self.names or (self.by_default and self._localizer.landmark_map.landmarks))

    def takes(self, frame: str) -> bool:
        # apriltag_ros lets a user name the frames, and the map may use those names as ids.
        named = self.names and self._localizer.landmark_map.indices_with_id(frame)
        return is_tag(frame) or bool(named)

    def of_camera(self, camera: str) -> list[DetectorSettings]:
        names = self.names or ([""] if self.by_default else [])
        readers = [self._localizer.settings.detector(name) for name in names]
        if len(readers) < 2:
            return readers
        owners = [each for each in readers if frame_name(each.sensor_frame_id) == camera]
        if not owners:
            text = f"ignored tags seen from {camera!r}, which is no detector's sensor_frame_id"
            self._localizer.reporter.warn("tag_camera", text)
        return owners


def tag_batches(links: Iterable[Link]) -> list[Batch]:
    return views_of(
        Batch(
            stamp, parent, [Point(moved.translation, child, orientation=measured(moved.rotation))]
        )
        for parent, child, stamp, moved in links
    )
