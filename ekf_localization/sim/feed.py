"""Runs a localizer on a simulation's events, with no messages in between."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ekf_localization.core.estimate import Estimate
from ekf_localization.core.localizer import Localizer
from ekf_localization.sim.events import DetectionEvent, Event, OdometryEvent


def feed(
    localizer: Localizer, events: Iterable[Event]
) -> Iterator[tuple[OdometryEvent, Estimate | None]]:
    """Each odometry event, with the estimate that it brought."""
    for event in events:
        if isinstance(event, DetectionEvent):
            localizer.add_detections(event.stamp, event.detections, mount=event.mount)
        else:
            yield (
                event,
                localizer.add_odometry(
                    event.stamp, event.pose, speed=event.speed, turn_rate=event.turn_rate
                ),
            )
