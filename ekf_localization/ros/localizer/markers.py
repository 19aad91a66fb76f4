"""`markers`: the map, the ellipse, detections, a scan's segments, and the search's hypotheses."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

from visualization_msgs.msg import Marker, MarkerArray

from ekf_localization.core.estimate import Estimate
from ekf_localization.core.geometry import Pose, compose
from ekf_localization.core.integrity.state import ViewReport
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.sensors.verdict import ACCEPTED, GATHERED
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.ellipse import ellipse_of
from ekf_localization.ros.localizer.map_markers import MapMarkers
from ekf_localization.ros.localizer.shapes import Place, Style
from ekf_localization.ros.runtime.endpoints import Endpoints

_QUEUE_DEPTH = 10
_MAP_SECONDS = 2.0
_RAY_LIFE = 1_500_000_000
_MOST_RAYS = 500
_MOST_HYPOTHESES = 100
_ELLIPSE_SIDES = 36
_UNKNOWN_RANGE = 2.0
_ARROW = ((0.0, 0.0), (1.0, 0.0), (1.0, 0.0), (0.7, 0.15), (1.0, 0.0), (0.7, -0.15))

_ELLIPSE = Style("covariance", Marker.LINE_STRIP, 0.015, (0.3, 0.6, 1.0))
_HYPOTHESES = Style("hypotheses", Marker.LINE_LIST, 0.03, (1.0, 0.3, 1.0))
_REJECTED = Style("rejected", Marker.LINE_LIST, 0.01, (1.0, 0.2, 0.2))
_RAYS = {
    ACCEPTED: Style("accepted", Marker.LINE_LIST, 0.01, (0.2, 0.9, 0.3)),
    GATHERED: Style("gathered", Marker.LINE_LIST, 0.01, (0.6, 0.6, 0.6)),
}
_EXTRACTED = Style("extracted segments", Marker.LINE_LIST, 0.05, (1.0, 0.5, 0.1))
_MATCHED = Style("matched segments", Marker.LINE_LIST, 0.08, (0.2, 0.9, 0.3))


class Markers:
    """Built only while someone subscribes."""

    def __init__(self, endpoints: Endpoints, pipeline: Pipeline, inputs: Sequence[str]) -> None:
        self._localizer, self._frames = pipeline.localizer, pipeline.frames
        topic = "markers"
        if endpoints.node.resolve_topic_name(topic) in inputs:
            topic = "~/markers"
            text = f"a detector publishes on `markers`, so the localizer's own go to {topic}"
            self._localizer.reporter.inform("markers", text)
        self._publisher = endpoints.publisher(MarkerArray, topic, _QUEUE_DEPTH)
        self._reports: dict[int, ViewReport] = {}
        self._localizer.reporter.view_listeners.append(self._remember)
        self._map: MapMarkers | None = None
        self._map_due = -math.inf
        self._watchers = 0

    def publish(self) -> None:
        before, self._watchers = self._watchers, self._publisher.get_subscription_count()
        if not self._watchers:
            return
        if self._watchers > before:
            self._map_due = -math.inf
        estimate, frame = self._localizer.estimate, self._frames.world
        markers = [
            *self._map_markers(estimate),
            _ELLIPSE.through(frame, _outline(estimate) if estimate else ()),
            _HYPOTHESES.through(frame, self._arrows()),
            *(style.through(frame, places) for style, places in self._rays().items()),
        ]
        self._publisher.publish(MarkerArray(markers=markers))

    def _remember(self, report: ViewReport) -> None:
        self._reports[report.view.sensor] = report

    def _map_markers(self, estimate: Estimate | None) -> Iterator[Any]:
        landmark_map, frame = self._localizer.landmark_map, self._frames.world
        centre = (estimate.pose.x, estimate.pose.y) if estimate else (0.0, 0.0)
        if self._map is None or not self._map.shows(landmark_map, centre):
            self._map, self._map_due = MapMarkers(landmark_map, frame, centre), -math.inf
            wipe = Marker(action=Marker.DELETEALL)
            wipe.header.frame_id = frame
            yield wipe
        if time.monotonic() >= self._map_due:
            self._map_due = time.monotonic() + _MAP_SECONDS
            yield from self._map.markers

    def _arrows(self) -> Iterator[Place]:
        """The likelier a hypothesis, the longer."""
        likeliest = sorted(self._localizer.hypotheses, key=lambda each: -each[1])
        for belief, probability in likeliest[:_MOST_HYPOTHESES]:
            length = 0.3 + 0.7 * probability
            for x, y in _ARROW:
                yield _placed(belief.pose, x * length, y * length)

    def _rays(self) -> dict[Style, list[Place]]:
        styles = (*_RAYS.values(), _REJECTED, _EXTRACTED, _MATCHED)
        rays: dict[Style, list[Place]] = {style: [] for style in styles}
        now = self._localizer.newest_stamp or 0
        for report in self._reports.values():
            pose = report.sensor_pose
            if pose is not None and abs(now - report.view.stamp) < _RAY_LIFE:
                for verdict in report.verdicts[:_MOST_RAYS]:
                    reading, outcome = verdict.reading, verdict.outcome
                    if isinstance(reading, WallReading):
                        ends = [reading.point(pose, each) for each in (reading.first, reading.last)]
                        rays[_MATCHED if outcome == ACCEPTED else _EXTRACTED] += ends
                    elif isinstance(reading, PointReading):
                        ray = self._ray(pose, reading, verdict.feature)
                        rays[_RAYS.get(outcome, _REJECTED)] += ray
        return rays

    def _ray(self, sensor: Pose, reading: PointReading, feature: int | None) -> list[Place]:
        """As measured. What the sensor does not measure is taken from the landmark matched."""
        landmarks = self._localizer.landmark_map.landmarks
        distance, direction = _UNKNOWN_RANGE, None
        if feature is not None and feature < len(landmarks):
            dx, dy = landmarks[feature].x - sensor.x, landmarks[feature].y - sensor.y
            distance, direction = math.hypot(dx, dy), math.atan2(dy, dx)
        if reading.bearing is not None:
            direction = sensor.yaw + reading.bearing
        if direction is None:
            return []
        end = _placed(sensor._replace(yaw=direction), reading.range or distance, 0.0)
        return [(sensor.x, sensor.y), end]


def _outline(estimate: Estimate) -> Iterator[Place]:
    major, minor, direction = ellipse_of(estimate.spread)
    centre = estimate.pose._replace(yaw=direction)
    for side in range(_ELLIPSE_SIDES + 1):
        angle = math.tau * side / _ELLIPSE_SIDES
        yield _placed(centre, major * math.cos(angle), minor * math.sin(angle))


def _placed(origin: Pose, forward: float, left: float) -> Place:
    x, y, _ = compose(origin, Pose(forward, left))
    return x, y
