"""De-skews a scan, and gives the localizer its points, or the features that the map has."""

from __future__ import annotations

import dataclasses

import numpy as np

from ekf_localization.core.geometry import Pose, arc_end, compose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.messages.odometry.pose_history import PoseHistory
from ekf_localization.scan.extraction import extract
from ekf_localization.scan.scan import Scan
from ekf_localization.scan.sweep.order import SweepOrder, SweepOrderTest
from ekf_localization.scan.thinning import thinned_points

# How long a detector has to speak first, where the map does not say which sensor it is for.
_HEAD_START = 2_000_000_000
_LONGEST_SWEEP = 2.0
_WRONG_ORDER = {
    SweepOrder.REVERSED: (
        "{} takes its beams in the opposite order to what time_increment says, as when it "
        "spins clockwise and its driver lists them counter-clockwise; its scans are now de-skewed "
        "that way. Have the driver list the beams in the order taken, with the sign of "
        "angle_increment to suit and a positive time_increment"
    ),
    SweepOrder.INSTANT: (
        "{}'s scans are not skewed by motion as time_increment says, as when its driver has "
        "de-skewed them already; each is now taken as of its stamp. Have the driver set "
        "time_increment to 0"
    ),
}


class ScanReader:
    def __init__(self, localizer: Localizer, motion: PoseHistory) -> None:
        self._localizer, self._motion = localizer, motion
        self.has_detector = False
        self._orders = [SweepOrderTest() for _ in localizer.settings.lidars]
        self._first_stamp: int | None = None
        self._map: LandmarkMap | None = None

    @property
    def is_called_for(self) -> bool:
        """Whether the user or the map asks for scans, so that it is a fault if none come."""
        choice = self._localizer.settings.use_scan
        return self._localizer.landmark_map.is_for_lidar if choice is None else choice

    @property
    def is_wanted(self) -> bool:
        """A map of bare points may be of tags, which a lidar would only mistake for chair legs."""
        is_open = self._localizer.settings.use_scan is None and not self.has_detector
        return self.is_called_for or is_open

    @property
    def needs_no_detector(self) -> bool:
        """Whether scans are called for, and all that the map holds is meant for them."""
        landmark_map = self._localizer.landmark_map
        return (
            self.is_called_for and landmark_map.is_for_lidar and bool(landmark_map.in_scans.all())
        )

    def read(self, stamp: int, scan: Scan, mount: Pose, lidar: int = 0) -> None:
        if not (self.is_called_for or (self.is_wanted and self._head_start_is_over(stamp))):
            return
        if self._is_stale(stamp, scan, lidar):
            return
        if (order := self._orders[lidar].verdict) is not None and _sweep_seconds(scan):
            stamp, scan = order.retime(stamp, scan)
        if sweep := _sweep_seconds(scan):
            start, end = sorted((stamp, stamp + round(sweep * 1e9)))
            late = round(self._localizer.lidar_stamp_error(lidar) * 1e9)
            velocity = self._motion.velocity(start - late, end - late, mount)
            scan = dataclasses.replace(scan, velocity=velocity)
            self._learn_order(stamp, scan, lidar)
            # Points come out as of the first beam, but tell most about the middle one.
            stamp = (start + end) // 2
            mount = compose(mount, arc_end(*(-sweep / 2 * each for each in velocity)))
        if self._localizer.matches_raw_scans:
            self._localizer.add_raw_scan(stamp, thinned_points(scan), mount, lidar)
            return
        self._study_map()
        features = extract(
            scan,
            pole_radii=self._radii,
            find_walls=bool(self._localizer.landmark_map.walls),
            find_poles=bool(self._radii),
            reflector_intensity=self._localizer.settings.reflector_intensity,
        )
        self._localizer.add_scan(stamp, features, mount, lidar)

    def _is_stale(self, stamp: int, scan: Scan, lidar: int) -> bool:
        """By its ranges, as de-skewing makes even a repeated scan's points differ."""
        ranges, sensor = np.asarray(scan.ranges), len(self._localizer.settings.detectors) + lidar
        # One that sees nothing sends the same too.
        sees = ((ranges > scan.range_min) & (ranges < (scan.range_max or np.inf))).any()
        return bool(sees) and self._localizer.is_stale(sensor, stamp, ranges.tobytes())

    def _learn_order(self, stamp: int, scan: Scan, lidar: int) -> None:
        test, lidars = self._orders[lidar], self._localizer.settings.lidars
        test.add(stamp, scan)
        if test.verdict in _WRONG_ORDER:
            which = f" {lidars[lidar].name}" * (len(lidars) > 1)
            text = _WRONG_ORDER[test.verdict].format(f"the lidar{which}")
            self._localizer.reporter.diagnose(f"sweep_order{which}", text)

    def _head_start_is_over(self, stamp: int) -> bool:
        if self._first_stamp is None:
            self._first_stamp = stamp
        if abs(stamp - self._first_stamp) < _HEAD_START:
            return False
        self._localizer.reporter.once(
            "scan_by_default",
            "no detector has spoken, so the map's landmarks are sought in the scans, as poles or "
            "reflectors; if they are tags, set use_scan to false",
        )
        return True

    def _study_map(self) -> None:
        landmark_map = self._localizer.landmark_map
        if landmark_map is not self._map:
            self._map = landmark_map
            # A survey has no map yet, and takes poles of any radius.
            radii = [0.0] if landmark_map.is_empty else landmark_map.radii[landmark_map.in_scans]
            self._radii: list[float] = np.unique(radii).tolist()


def _sweep_seconds(scan: Scan) -> float:
    """Negative if the first beam is the newest, and 0 if the scan gives no credible time."""
    sweep = scan.time_increment * np.size(scan.ranges)
    return sweep if abs(sweep) <= _LONGEST_SWEEP else 0.0
