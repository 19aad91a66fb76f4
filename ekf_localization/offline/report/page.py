"""Puts the report together."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from ekf_localization import __version__
from ekf_localization.core.sensors.verdict import ACCEPTED, SKIPPED
from ekf_localization.offline.analysis.headlines import headlines
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.drawing.markup import escape, section, tag, tiles
from ekf_localization.offline.drawing.page import Page, has_plotly
from ekf_localization.offline.report import tables, verdict
from ekf_localization.offline.report.moments import CONTROLS, moments, shown_rows
from ekf_localization.offline.report.paths import path_view
from ekf_localization.offline.report.series import time_panels

_MOST_FINDINGS = 8
_HOW = (
    "Drag the map to pan it, and scroll to zoom. Drag across a plot to zoom them all, and "
    "double-click to go back. Click a plot or the path to go to that moment."
)


def render_report(outcome: Outcome) -> str:
    path = outcome.bag.resolve()
    is_telling = path.name not in ("bag", "metadata.yaml")
    title = f"Localization of {path.name if is_telling else '/'.join(path.parts[-2:])}"
    page = Page(title)
    parts = [
        tag("h1", title),
        _verdict(outcome),
        tiles(_figures(outcome)) if len(outcome.track.times) else "",
        section("The run", _run(outcome, page)),
        section("Warnings and notes", [tables.notice_table(outcome)]),
        section("Accuracy", _accuracy(outcome)),
        section("Calibration", tables.calibration_table(outcome)),
        section("What was used, and what was not", [*tables.count_tables(outcome), _nis(outcome)]),
        section("Landmarks", tables.landmark_table(outcome)),
        section("Inputs", [tables.input_table(outcome)]),
        tag("p", f"{len(outcome.track.times):,} poses. ekf_localization {__version__}."),
    ]
    return page.render(parts)


def _verdict(outcome: Outcome) -> str:
    findings = verdict.findings(outcome)
    items = [f"<li>{_link(each.time)}{escape(each.text)}</li>" for each in findings]
    if (more := len(items) - _MOST_FINDINGS) > 0:
        items[_MOST_FINDINGS:] = [tag("li", f"And {more} more: see the tables below.")]
    is_sound = not (findings or outcome.no_pose_reason)
    lead = verdict.lead(outcome) + " No fault was found." * is_sound
    return (
        f'<div id="verdict" class="{"sound" if is_sound else "alert"}">'
        f"{tag('p', lead, 'lead')}<ul>{''.join(items)}</ul></div>"
    )


def _link(time: float | None) -> str:
    return "" if time is None else f'<button data-time="{time:.4f}">At {time:,.1f} s</button>: '


def _figures(outcome: Outcome) -> Iterator[tuple[str, str, str]]:
    yield from headlines(outcome.summary())
    if (score := outcome.score) is not None:
        yield "95% coverage", f"{score.coverage:.1%}", f"median NEES {score.median_nees:.2f}"
    else:
        x, y, yaw = outcome.track.poses[-1]
        yield "Final position", f"{x:.2f}, {y:.2f}", f"metres; yaw {yaw:.2f} rad"
    total = outcome.detection_total() - outcome.counts.get(SKIPPED, 0)
    accepted = outcome.counts.get(ACCEPTED, 0) / max(total, 1)
    yield "Accepted", f"{accepted:.1%}", f"of {total:,} detections"
    yield "First pose", f"{outcome.track.times[0]:.1f} s", "into the recording"


def _run(outcome: Outcome, page: Page) -> list[str]:
    rows = shown_rows(outcome)
    top_view = page.top_view("map", path_view(outcome, rows))
    if not has_plotly():
        return [top_view]
    span = 0.0, max(outcome.duration, 1e-3)
    panels = page.panels("series", time_panels(outcome), "seconds into the recording", span)
    page.add_script(Path(__file__).with_name("moments.js"), moments(outcome, rows))
    left = f'<div>{top_view}<div id="moment"></div></div>'
    return [tag("p", _HOW), CONTROLS, f'<div class="columns">{left}{panels}</div>']


def _accuracy(outcome: Outcome) -> Iterator[str]:
    if (score := outcome.score) is not None:
        yield tag(
            "p",
            f"Over the {score.poses:,} poses whose truth is known. An honest covariance covers "
            "about 95% of the errors, with a median NEES near 2.4.",
        )
        yield tables.accuracy_table(score, outcome.error_while_tracking())
    elif len(outcome.track.times):
        yield tag(
            "p", "With no truth (--truth), the plots show the filter's own view of its error."
        )


def _nis(outcome: Outcome) -> str:
    nis = outcome.innovations.accepted.nis
    if not nis.filled.any():
        return ""
    mean = float((nis.means * nis.counts).sum() / nis.counts.sum())
    return tag(
        "p",
        f"The accepted detections' mean NIS is {mean:.2f}. Near 1, the noise is as the filter "
        "expects; well below, the sensor is better than that, and well above, worse.",
    )
