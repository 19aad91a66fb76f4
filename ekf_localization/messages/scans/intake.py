"""Holds each scan or cloud until the scanner's place is known, then has it read."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.errors import MessageError
from ekf_localization.core.localizer import Localizer
from ekf_localization.messages.detections.levelling import configured_mount
from ekf_localization.messages.encoding.header import frame_name, stamp_of
from ekf_localization.messages.message_filter import MessageFilter
from ekf_localization.messages.scans.cloud import points_of, scan_from
from ekf_localization.messages.scans.reader import ScanReader
from ekf_localization.messages.tf.frames import Frames
from ekf_localization.scan.scan import Scan

LASER_SCAN, POINT_CLOUD = "sensor_msgs/msg/LaserScan", "sensor_msgs/msg/PointCloud2"
# At this tilt, a scanner 0.3 m up already takes the floor 3 m away for a wall.
_MOST_TILT = 0.1


class ScanIntake:
    def __init__(self, localizer: Localizer, frames: Frames, reader: ScanReader) -> None:
        self._localizer, self._reporter = localizer, localizer.reporter
        self._frames, self._reader = frames, reader
        self.waiting = MessageFilter()

    def take(self, message: Any, lidar: int = 0) -> None:
        if not self._reader.is_wanted:
            return
        try:
            seen = self._checked(message) if hasattr(message, "ranges") else points_of(message)
        except MessageError as error:
            self._drop(str(error))
            return
        if not isinstance(seen, Scan) and self.waiting.now is None:
            self._reporter.counts["before_odometry"] += 1  # clouds are too large to pile up
            return
        stamp = stamp_of(message.header)
        if not stamp and self.waiting.now:
            text = "scans have no stamp, and are taken to be as new as the newest odometry"
            self._reporter.once("no_scan_stamp", text, is_warning=True)
            stamp = self.waiting.now
        override = self._localizer.settings.lidars[lidar].sensor_frame_id
        frame = frame_name(override or message.header.frame_id)
        self.waiting.admit(
            stamp,
            lambda: self._deliver(stamp, frame, seen, lidar),
            lambda: self._give_up(frame, lidar),
        )

    def _checked(self, message: Any) -> Scan:
        scan = scan_of(message)
        if not (math.isfinite(scan.angle_min) and 0 < abs(scan.angle_increment) < math.pi):
            raise MessageError(
                f"angle_min is {scan.angle_min:g}, angle_increment {scan.angle_increment:g}"
            )
        return self._within_limits(scan)

    def _within_limits(self, scan: Scan) -> Scan:
        """As in AMCL, the settings can only narrow the scan's own limits."""
        settings = self._localizer.settings
        least, most = settings.laser_min_range, settings.laser_max_range
        if 0 < most <= scan.range_min or 0 < scan.range_max <= least:
            # Limits that cross would be taken for none.
            return dataclasses.replace(scan, ranges=np.full(np.shape(scan.ranges), math.nan))
        if least > 0:
            scan = dataclasses.replace(scan, range_min=max(least, scan.range_min))
        if most > 0 and not 0 < scan.range_max < most:
            scan = dataclasses.replace(scan, range_max=most)
        return scan

    def _deliver(self, stamp: int, frame: str, seen: Scan | Array, lidar: int) -> bool:
        """False if the scan has to wait for a transform."""
        if not self._reader.is_wanted:
            return True
        frames, settings = self._frames, self._localizer.settings
        mount = configured_mount(settings.lidars[lidar], "")
        if mount is None and frame in ("", frames.world, frames.odom):
            parameter = settings.lidars[lidar].parameter("sensor_frame_id")
            self._drop(f"its frame is {frame!r}; set {parameter} to the scanner's")
            return True
        mount = mount or frames.base_from(frame, stamp)
        if mount is None:
            return False
        if not isinstance(seen, Scan):
            self._reader.read(stamp, *scan_from(seen, mount, settings), lidar)
            return True
        up = mount.rotate((0.0, 0.0, 1.0))[2]
        tilt = math.acos(min(abs(up), 1.0))
        if tilt > _MOST_TILT:
            self._drop(
                f"{frame!r} is tilted by {math.degrees(tilt):.0f}°, so it would take the floor for "
                f"a wall; the limit is {math.degrees(_MOST_TILT):.1f}°"
            )
        else:
            scan = dataclasses.replace(seen, upside_down=up < 0)
            self._reader.read(stamp, scan, mount.flattened(), lidar)
        return True

    def _give_up(self, frame: str, lidar: int) -> None:
        if self.waiting.now is not None:
            parameter = self._localizer.settings.lidars[lidar].parameter("sensor_mount.x")
            self._drop(
                f"no transform from {frame!r} to {self._frames.base!r} at its stamp; publish one, "
                f"or set {parameter}, .y and .yaw"
            )

    def _drop(self, why: str) -> None:
        # A lidar that nobody asked for is not worth a warning.
        if self._reader.is_called_for:
            self._reporter.drop("scan_dropped", f"dropped a scan: {why}")
        else:
            self._reporter.counts["scan_dropped"] += 1
            self._reporter.once("scan_dropped", f"dropped a scan: {why}")


def scan_of(message: Any) -> Scan:
    return Scan(
        message.ranges,
        float(message.angle_min),
        float(message.angle_increment),
        float(message.range_min),
        float(message.range_max),
        message.intensities,
        float(message.time_increment),
    )
