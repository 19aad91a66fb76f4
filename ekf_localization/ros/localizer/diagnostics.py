"""/diagnostics, and the log's account of why there is no pose."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ekf_localization.core.estimate import LOST, Estimate
from ekf_localization.core.integrity.health import ACTIVE
from ekf_localization.core.integrity.health_report import HealthReport
from ekf_localization.core.integrity.reporter import DETECTION_OUTCOMES, MESSAGE_FAULTS, Notice
from ekf_localization.core.integrity.state import ViewReport
from ekf_localization.core.sensors.verdict import ACCEPTED
from ekf_localization.files.text_file import printable
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.ellipse import ellipse_of
from ekf_localization.ros.localizer.health import Health, Inputs, Problem
from ekf_localization.ros.localizer.traffic import Traffic
from ekf_localization.ros.runtime.endpoints import Endpoints
from ekf_localization.ros.runtime.log import Log

_RECENT_VIEWS = 100
_MOST_LANDMARKS = 100  # those that are not active come first
_QUEUE_DEPTH = 10
# Discovery takes a moment, and the other nodes of a launch file start beside this one.
_QUIET_START_SECONDS = 1.5
# A simulator or a player of bags takes longer to begin.
_SIMULATED_START_SECONDS = 10.0
_REMINDER_SECONDS = 30.0
_UNKNOWN = "unknown"

_Values = Iterator[tuple[str, str]]


class Diagnostics:
    def __init__(self, endpoints: Endpoints, pipeline: Pipeline, inputs: Inputs, log: Log) -> None:
        self._node, self._pipeline, self._localizer = endpoints.node, pipeline, pipeline.localizer
        self._inputs, self._log = inputs, log
        self._health = Health(self._node, pipeline, inputs)
        self._publisher = endpoints.publisher(DiagnosticArray, "/diagnostics", _QUEUE_DEPTH)
        self._reports: deque[ViewReport] = deque(maxlen=_RECENT_VIEWS)
        self._localizer.reporter.view_listeners.append(self._reports.append)
        self._speak_from = time.monotonic() + _QUIET_START_SECONDS
        self._source_due = time.monotonic() + _SIMULATED_START_SECONDS
        self._told: dict[tuple[str, str], float] = {}

    def publish(self, *, is_active: bool) -> None:
        problems = list(self._health.problems())
        if not is_active:
            problems.insert(0, Problem("inactive", "no pose: the node waits to be activated"))
        clock = self._health.clock_trouble()
        self._tell([*problems, Problem("clock", clock)] if clock else problems)
        for traffic in self._inputs.traffic:
            traffic.sample_rate()
        if self._publisher.get_subscription_count():
            self._send([each.text for each in problems], [clock] if clock else [])

    def _send(self, troubles: list[str], clock_troubles: list[str]) -> None:
        estimate = self._localizer.estimate
        localization = self._status("localization", troubles, self._values(estimate))
        if estimate and estimate.status == LOST:
            localization.level = DiagnosticStatus.ERROR
        message = DiagnosticArray(status=[localization, self._status("clock", clock_troubles, ())])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _tell(self, problems: Iterable[Problem]) -> None:
        """Log a problem when it appears or changes, and now and then while it lasts."""
        now, told = time.monotonic(), {}
        has_begun = self._inputs.odometry.count or now > self._source_due
        if not has_begun and self._node.get_parameter("use_sim_time").value:
            self._speak_from = now + _QUIET_START_SECONDS
        if now < self._speak_from:
            return
        for key, text, is_logged in problems:
            wording = key, "".join(filter(str.isalpha, text))
            told[wording] = self._told.get(wording, -math.inf)
            if is_logged and now - told[wording] > _REMINDER_SECONDS:
                told[wording] = now
                self._log.notice(Notice(key, text, True))
        self._told = told

    def _status(self, part: str, troubles: list[str], values: Iterable[tuple[str, str]]) -> Any:
        name = f"{self._node.get_namespace()}/{self._node.get_name()}".lstrip("/")
        return DiagnosticStatus(
            level=DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK,
            name=f"{name}: {part}",
            message=printable(" | ".join(troubles)) if troubles else "OK",
            hardware_id="none",
            values=[KeyValue(key=key, value=value) for key, value in values],
        )

    def _values(self, estimate: Estimate | None) -> _Values:
        yield "status", estimate.status if estimate else "no pose"
        yield from _spread_values(estimate)
        yield from _traffic_values("odometry", self._inputs.odometry)
        for detector in self._inputs.detectors:
            name = f"{detector.settings.name} detections".strip()
            yield f"{name} type", detector.type_name or _UNKNOWN
            yield from _traffic_values(name, detector.traffic)
        for scan in self._inputs.scans:
            yield from _traffic_values(scan.name, scan.traffic)
        for poses in self._inputs.poses:
            yield from _traffic_values(f"{poses.name} poses", poses.traffic)
        yield "tag views", str(self._pipeline.tag_views)
        yield from _consistency_values(self._reports)
        yield from _health_values(self._localizer.health)
        counts = self._localizer.counts
        for reason in (*DETECTION_OUTCOMES, *MESSAGE_FAULTS):
            yield reason, str(counts.get(reason, 0))
        for item in self._localizer.learnt:
            yield f"learnt {item.name}", item.sentence


def _health_values(report: HealthReport) -> _Values:
    for name, standing in report.sensors().items():
        yield f"sensor {name}", str(standing)
    landmarks = sorted(report.landmarks().items(), key=lambda each: each[1].state == ACTIVE)
    for identity, standing in landmarks[:_MOST_LANDMARKS]:
        yield printable(f"landmark {identity:.80}"), str(standing)


def _traffic_values(name: str, traffic: Traffic) -> _Values:
    yield f"{name} messages", str(traffic.count)
    yield f"{name} rate (Hz)", f"{traffic.rate:.1f}"
    yield f"{name} age (s)", f"{traffic.age:.2f}" if traffic.count else _UNKNOWN


def _spread_values(estimate: Estimate | None) -> _Values:
    names = "95% ellipse semi-major (m)", "95% ellipse semi-minor (m)", "heading sigma (rad)"
    texts = [_UNKNOWN] * len(names)
    if estimate:
        major, minor, _ = ellipse_of(estimate.spread)
        texts = [f"{each:.4f}" for each in (major, minor, math.sqrt(estimate.spread[5]))]
    return zip(names, texts, strict=True)


def _consistency_values(reports: Iterable[ViewReport]) -> _Values:
    verdicts = [verdict for report in reports for verdict in report.verdicts]
    accepted = [each for each in verdicts if each.outcome == ACCEPTED]
    distance = sum(each.fit.distance for each in accepted if each.fit)
    freedom = sum(len(each.fit.residual) for each in accepted if each.fit)
    yield "recent share accepted", f"{len(accepted) / len(verdicts):.2f}" if verdicts else _UNKNOWN
    yield "innovation consistency", f"{distance / freedom:.2f}" if freedom else _UNKNOWN
