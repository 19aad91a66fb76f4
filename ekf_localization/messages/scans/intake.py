"""Holds each laser scan until the scanner's place is known, then has it read."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

from ekf_localization.core.localizer import Localizer
from ekf_localization.messages.detections.levelling import configured_mount
from ekf_localization.messages.encoding.header import frame_name, stamp_of
from ekf_localization.messages.message_filter import MessageFilter
from ekf_localization.messages.scans.reader import ScanReader
from ekf_localization.messages.tf.frames import Frames
from ekf_localization.scan.scan import Scan

# At this tilt, a scanner 0.3 m up already takes the floor 3 m away for a wall.
_MOST_TILT = 0.1


class ScanIntake:
    def __init__(self, localizer: Localizer, frames: Frames, reader: ScanReader) -> None:
        self._localizer, self._reporter = localizer, localizer.reporter
        self._frames, self._reader = frames, reader
        self.waiting = MessageFilter()

    def take(self, message: Any) -> None:
        if not self._reader.is_wanted:
            return
        scan, stamp = self._within_limits(scan_of(message)), stamp_of(message.header)
        if not (math.isfinite(scan.angle_min) and 0 < abs(scan.angle_increment) < math.pi):
            self._drop(f"angle_min is {scan.angle_min:g}, angle_increment {scan.angle_increment:g}")
            return
        if not stamp and self.waiting.now:
            text = "scans have no stamp, and are taken to be as new as the newest odometry"
            self._reporter.once("no_scan_stamp", text, is_warning=True)
            stamp = self.waiting.now
        override = self._localizer.settings.scanner.sensor_frame_id
        frame = frame_name(override or message.header.frame_id)
        self.waiting.admit(
            stamp, lambda: self._deliver(stamp, frame, scan), lambda: self._give_up(frame)
        )

    def _within_limits(self, scan: Scan) -> Scan:
        """As in AMCL, the settings can only narrow the scan's own limits."""
        settings = self._localizer.settings
        least, most = settings.laser_min_range, settings.laser_max_range
        if 0 < most <= scan.range_min or 0 < scan.range_max <= least:
            # Limits that cross would be taken for none.
            return dataclasses.replace(scan, ranges=[math.nan] * len(scan.ranges))
        if least > 0:
            scan = dataclasses.replace(scan, range_min=max(least, scan.range_min))
        if most > 0 and not 0 < scan.range_max < most:
            scan = dataclasses.replace(scan, range_max=most)
        return scan

    def _deliver(self, stamp: int, frame: str, scan: Scan) -> bool:
        """False if the scan has to wait for a transform."""
        if not self._reader.is_wanted:
            return True
        frames = self._frames
        mount = configured_mount(self._localizer.settings.scanner, "")
        if mount is None and frame in ("", frames.world, frames.odom):
            self._drop(f"its frame is {frame!r}; set scan.sensor_frame_id to the scanner's")
            return True
        mount = mount or frames.base_from(frame, stamp)
        if mount is None:
            return False
        up = mount.rotate((0.0, 0.0, 1.0))[2]
        tilt = math.acos(min(abs(up), 1.0))
        if tilt > _MOST_TILT:
            self._drop(
                f"{frame!r} is tilted by {math.degrees(tilt):.0f}°, so it would take the floor for "
                f"a wall; the limit is {math.degrees(_MOST_TILT):.1f}°"
            )
        else:
            scan = dataclasses.replace(scan, upside_down=up < 0)
            self._reader.read(stamp, scan, mount.flattened())
        return True

    def _give_up(self, frame: str) -> None:
        if self.waiting.now is not None:
            self._drop(
                f"no transform from {frame!r} to {self._frames.base!r} at its stamp; publish one, "
                "or set scan.sensor_mount.x, .y and .yaw"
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
