"""Runs a localizer on a simulation's events, with no messages in between."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ekf_localization.core.estimate import Estimate
from ekf_localization.core.localizer import Localizer
from ekf_localization.messages.odometry.buffer import OdometryBuffer
from ekf_localization.messages.odometry.wheel_odometry import Joint, WheelOdometry
from ekf_localization.messages.scans.reader import ScanReader
from ekf_localization.sim.events import DetectionEvent, Event, OdometryEvent, ScanEvent, WheelEvent


def feed(
    localizer: Localizer, events: Iterable[Event]
) -> Iterator[tuple[OdometryEvent, Estimate | None]]:
    """Each odometry event, with the estimate that it brought.

    With the `wheels` model, the odometry is that which the wheel events give.
    """
    recent = OdometryBuffer(localizer.reporter.counts)
    scans, wheels = ScanReader(localizer, recent.followed), WheelOdometry(localizer)
    uses_wheels = localizer.settings.motion_model == "wheels"
    for event in events:
        if isinstance(event, DetectionEvent):
            scans.has_detector = True
            localizer.add_detections(
                event.stamp, event.detections, mount=event.mount, height=event.height
            )
        elif isinstance(event, ScanEvent):
            scans.read(event.stamp, event.scan, event.mount)
        elif isinstance(event, WheelEvent) == uses_wheels:
            odometry = _reckoned(wheels, event) if isinstance(event, WheelEvent) else event
            if odometry is not None:
                _, stamp, pose, speed, turn_rate, _ = odometry
                estimate = localizer.add_odometry(stamp, pose, speed=speed, turn_rate=turn_rate)
                if localizer.newest_stamp == stamp:
                    recent.note_taken(stamp, pose)
                yield odometry, estimate


def _reckoned(wheels: WheelOdometry, event: WheelEvent) -> OdometryEvent | None:
    pose = wheels.advance(event.stamp, [Joint("left", event.left), Joint("right", event.right)])
    return pose and OdometryEvent(event.arrival, event.stamp, pose, 0.0, 0.0, event.truth)
