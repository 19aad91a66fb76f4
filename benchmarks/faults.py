"""Faults that begin and end within a drive, as changes to its events."""

from __future__ import annotations

import dataclasses
import random
from collections.abc import Callable, Iterable

from benchmarks.run import SECOND
from ekf_localization.core.geometry import ORIGIN, between, compose
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.sim.events import DetectionEvent, Event, OdometryEvent, ScanEvent

Span = tuple[float, float]  # seconds from the first event
Fault = Callable[[list[Event]], list[Event]]
Sensed = type[DetectionEvent] | type[ScanEvent]


def during(span: Span, events: list[Event]) -> list[bool]:
    return [span[0] <= (each.stamp - events[0].stamp) / SECOND < span[1] for each in events]


def frozen(kind: Sensed, span: Span) -> Fault:
    """Its driver sends the same again and again, with new stamps."""

    def fault(events: list[Event]) -> list[Event]:
        changed, last = [], None
        for event, is_on in zip(events, during(span, events), strict=True):
            if isinstance(event, kind) and is_on and last:
                event = last._replace(arrival=event.arrival, stamp=event.stamp)
            last = event if isinstance(event, kind) else last
            changed.append(event)
        return changed

    return fault


def knocked(kind: Sensed, span: Span, yaw: float) -> Fault:
    """It is turned on its mount by this much, which TF does not know."""

    def turned(event: Event) -> Event:
        if isinstance(event, DetectionEvent | ScanEvent) and isinstance(event, kind):
            return event._replace(mount=compose(event.mount, (0.0, 0.0, -yaw)))
        return event

    return _each(span, turned)


def misread(span: Span, ids: Iterable[str | int], share: float, seed: int = 0) -> Fault:
    """This share of the ids is replaced by any of these."""
    chance, choices = random.Random(seed), list(ids)

    def changed(seen: Detection) -> Detection:
        is_misread = chance.random() < share
        return dataclasses.replace(seen, id=chance.choice(choices)) if is_misread else seen

    return _each_detection(span, changed)


def range_off(span: Span, landmark: int, metres: float) -> Fault:
    def changed(seen: Detection) -> Detection:
        if str(seen.id) != str(landmark) or seen.range is None:
            return seen
        return dataclasses.replace(seen, range=max(seen.range + metres, 0.1))

    return _each_detection(span, changed)


def odometry_scaled(span: Span, forward: float, turn: float = 1.0) -> Fault:
    def fault(events: list[Event]) -> list[Event]:
        changed, told, last = [], ORIGIN, ORIGIN
        for event, is_on in zip(events, during(span, events), strict=True):
            if isinstance(event, OdometryEvent):
                (x, y, yaw), last = between(last, event.pose), event.pose
                step = (forward * x, forward * y, turn * yaw) if is_on else (x, y, yaw)
                told = compose(told, step)
                event = event._replace(pose=told)
            changed.append(event)
        return changed

    return fault


def _each(span: Span, change: Callable[[Event], Event]) -> Fault:
    return lambda events: [
        change(each) if is_on else each
        for each, is_on in zip(events, during(span, events), strict=True)
    ]


def _each_detection(span: Span, change: Callable[[Detection], Detection]) -> Fault:
    def changed(event: Event) -> Event:
        if isinstance(event, DetectionEvent):
            return event._replace(detections=list(map(change, event.detections)))
        return event

    return _each(span, changed)
