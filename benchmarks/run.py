"""A recording with ground truth, held in memory."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import Pose, between, compose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.sim.events import DetectionEvent, Event, OdometryEvent, WheelEvent

SECOND = 1_000_000_000
NO_TRUTH = Pose(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Run:
    name: str
    map: LandmarkMap
    events: list[Event]
    # What a user would have to say about the robot, such as its wheels. Never noise.
    settings: Mapping[str, object] = field(default_factory=dict)
    told: Pose | None = None  # a start pose to give, in place of the true one

    @property
    def start(self) -> Pose:
        return next(
            each.truth for each in self.events if isinstance(each, OdometryEvent | WheelEvent)
        )

    def without_ids(self) -> Run:
        def stripped(event: Event) -> Event:
            if not isinstance(event, DetectionEvent):
                return event
            return event._replace(
                detections=[dataclasses.replace(each, id=None) for each in event.detections]
            )

        return dataclasses.replace(self, events=[stripped(each) for each in self.events])


def in_order(events: list[Event]) -> list[Event]:
    """As they would arrive: odometry first, where the stamps are equal."""
    return sorted(events, key=lambda each: (each.arrival, not isinstance(each, OdometryEvent)))


def joined(pieces: list[list[Event]], gap: int) -> list[Event]:
    """One after another, with stamps and odometry running on across each cut."""
    spliced: list[Event] = []
    stamp, pose = pieces[0][0].stamp, Pose()
    for piece in pieces:
        assert isinstance(piece[0], OdometryEvent)
        shift, began, origin = stamp - piece[0].stamp, piece[0].pose, pose
        for event in piece:
            moved = event._replace(stamp=event.stamp + shift, arrival=event.arrival + shift)
            if isinstance(moved, OdometryEvent):
                pose = compose(origin, between(began, moved.pose))
                moved = moved._replace(pose=pose)
            spliced.append(moved)
        stamp = spliced[-1].stamp + gap
    return spliced


def dead_reckoning(seconds: Array, speeds: Array, turn_rates: Array) -> Array:
    """Poses from speeds that hold for these intervals; one row more than there are intervals."""
    turns = turn_rates * seconds
    yaw = np.concatenate(([0.0], np.cumsum(turns)))
    chords = speeds * seconds * np.sinc(turns / math.tau) * np.exp(1j * (yaw[:-1] + turns / 2))
    places = np.concatenate(([0.0], np.cumsum(chords)))
    return np.stack((places.real, places.imag, yaw), axis=1)
