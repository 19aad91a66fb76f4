"""Puts the report together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ekf_localization import __version__
from ekf_localization.core.association.verdict import ACCEPTED
from ekf_localization.core.estimate import COASTING, LOST, TRACKING
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.report import series, tables
from ekf_localization.offline.report.markup import STYLE, tag, tiles
from ekf_localization.offline.report.paths import path_figure


def render_report(outcome: Outcome) -> str:
    path = outcome.bag.resolve()
    is_telling = path.name not in ("bag", "metadata.yaml")
    title = f"Localization of {path.name if is_telling else '/'.join(path.parts[-2:])}"
    parts = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{tag('title', title)}<style>{STYLE}</style></head><body>{tag('h1', title)}",
        *_overview(outcome),
        *_section("Warnings and notes", [tables.notice_table(outcome)]),
        *_section("Accuracy", _accuracy(outcome)),
        *_section("Calibration", tables.calibration_table(outcome)),
        *_section("Innovations", _innovations(outcome)),
        *_section("What was used, and what was not", tables.count_tables(outcome)),
        *_section("Landmarks", tables.landmark_table(outcome)),
        *_section("Inputs", [tables.input_table(outcome)]),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _section(heading: str, parts: Iterable[str]) -> list[str]:
    content = [part for part in parts if part]
    return [tag("h2", heading), *content] if content else []


def _overview(outcome: Outcome) -> Iterator[str]:
    poses = len(outcome.track.times)
    yield tag("p", f"{outcome.duration:,.1f} s, {poses:,} poses. ekf_localization {__version__}.")
    if outcome.no_pose_reason:
        yield tag("p", f"No pose came out: {outcome.no_pose_reason}", "alert")
    else:
        yield tiles(_headlines(outcome))
    yield path_figure(outcome)
    if poses:
        yield series.status_figure(outcome)
    yield series.rate_figure(outcome)


def _headlines(outcome: Outcome) -> Iterator[tuple[str, str, str]]:
    score, shares = outcome.score, outcome.status_shares()
    if score is not None:
        yield (
            "Position RMSE",
            f"{score.estimate.rmse:.3f} m",
            f"median {score.estimate.median:.3f} m",
        )
        if score.odometry is not None:
            yield "Odometry alone", f"{score.odometry.rmse:.3f} m", "position RMSE"
        yield "95% coverage", f"{score.coverage:.1%}", f"median NEES {score.median_nees:.2f}"
    else:
        x, y, yaw = outcome.track.poses[-1]
        yield "Final position", f"{x:.2f}, {y:.2f}", f"metres; yaw {yaw:.2f} rad"
    rest = f"{shares[COASTING]:.1%} coasting, {shares[LOST]:.1%} lost"
    yield "Tracking", f"{shares[TRACKING]:.1%}", rest
    total = tables.detection_total(outcome)
    accepted = outcome.counts.get(ACCEPTED, 0) / max(total, 1)
    yield "Accepted", f"{accepted:.1%}", f"of {total:,} detections"
    yield "First pose", f"{outcome.track.times[0]:.1f} s", "into the recording"


def _accuracy(outcome: Outcome) -> Iterator[str]:
    score = outcome.score
    if score is not None and outcome.truth is not None:
        yield tag(
            "p",
            f"Over the {score.poses:,} poses whose truth is known. An honest covariance covers "
            "about 95% of the errors, with a median NEES near 2.4.",
        )
        yield tables.accuracy_table(score)
        yield from series.error_figures(outcome, outcome.truth)
    elif len(outcome.track.times):
        yield tag("p", "With no truth (--truth), this is the filter's own view of its error.")
        yield from series.uncertainty_figures(outcome)


def _innovations(outcome: Outcome) -> Iterator[str]:
    log = outcome.innovations
    nis = log.accepted.nis
    if nis.filled.any():
        mean = float((nis.means * nis.counts).sum() / nis.counts.sum())
        yield tag(
            "p",
            f"The accepted detections' mean NIS is {mean:.2f}. Near 1, the noise is as the filter "
            "expects; well below, the sensor is better than that, and well above, worse.",
        )
    if log.hits.any() or log.misses.any():
        yield from series.innovation_figures(outcome)
