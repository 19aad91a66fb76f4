"""The report's text and figures. test_report_in_browser.py has what needs its scripts."""

import dataclasses
import re
import sys
from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np
import pytest
from messages import samples as s
from offline import recordings as r
from offline.outcomes import outcome_of

from ekf_localization.cli.main import main
from ekf_localization.core.geometry import Pose
from ekf_localization.core.integrity.reporter import Notice
from ekf_localization.core.measurement.range_bearing import RangeBearing
from ekf_localization.core.sensors.verdict import Verdict
from ekf_localization.offline.analysis.envelope import Envelope
from ekf_localization.offline.analysis.notice_log import Entry
from ekf_localization.offline.analysis.sighting_log import SightingLog
from ekf_localization.offline.report import verdict
from ekf_localization.offline.report.page import render_report

MARKUP = "<script>alert(1)</script>\"'&"


class Page(HTMLParser):
    """Without the scripts at its end."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), {}, ""
        self.feed(text.partition('<script id="data"')[0])

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(attrs)

    def handle_data(self, data):
        self.text += data + "\n"


def test_the_terminal_and_the_report_give_the_same_figures(replayer):
    replayer.record(r.odometry(), r.sightings(), r.truth())
    summary = replayer.summary("--truth", "/truth")
    page = Page((replayer.out / "report.html").read_text())
    assert not {"src", "href"} & set(page.attributes)
    assert not re.search(r"\b(nan|inf)\b|url\(", page.text)
    error = f"{summary['score']['while_tracking']['rmse']:.3f} m"
    figures = {"Error while tracking": error, "Time lost": "0.0 s", "Time misled": "0.0 s"}
    for name, value in figures.items():
        assert f"{name}: {value}" in replayer.stdout and f"{name}\n{value}" in page.text
    assert re.search(r"tracked for 3\.\d s of 3\.9 s .* No fault was found", page.text)


def test_users_names_stay_text(replayer):
    with replayer.map.open("a") as stream:
        stream.write("  - {id: '<b>x</b>', x: 1, y: 1}\n")
    stray = s.detections(s.CARTOGRAPHER, 101, "base_link", [(MARKUP, 1, 1, 0)])
    lost = s.detections(s.CARTOGRAPHER, 101, MARKUP + "\x1b[2J", [(0, 1, 1, 0)])
    extra = [(101, "/landmarks", s.CARTOGRAPHER, each) for each in (stray, lost)]
    replayer.record(r.odometry("/<img>\x1b"), r.sightings(type_name=s.CARTOGRAPHER), extra)
    replayer.bag = replayer.bag.rename(replayer.bag.with_name("<iframe>\nx: ["))
    replayer.localizes()
    page = Page((replayer.out / "report.html").read_text())
    assert not page.tags & {"script", "img", "iframe"}
    assert all(name in page.text for name in (MARKUP, "/<img>", "<iframe>"))
    assert "\x1b" not in replayer.stdout + replayer.stderr
    replayer.localizes("--params", replayer.out / "calibration.yaml")


def test_without_plotly_all_else_is_written_and_the_lack_is_named(replayer, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    replayer.record(r.odometry(), r.sightings())
    assert not replayer.localizes()["warnings"]
    text = (replayer.out / "report.html").read_text()
    assert "was tracked for" in text and "python3-plotly" in text and "<script" not in text
    assert "python3-plotly" in replayer.stderr


def test_time_is_split_into_tracked_lost_and_misled():
    outcome = outcome_of(1001)
    track = outcome.track
    track.poses[100:120, 0] += 3  # misleads for 2 s
    track.poses[200:205, 2] += 0.2  # and, by its heading, for 0.5 s
    track.poses[300:310, 0] += 0.2  # beyond its covariance, but too small to matter
    track.poses[400:410, 0] += 1  # large, but its covariance says so
    track.spreads[400:410, 0], track.statuses[400:410] = 1.0, 1
    track.poses[500:530, 0] += 5
    track.statuses[500:530] = 2
    outcome.truth[600:700] = np.nan
    summary = outcome.summary()
    seconds = {"tracking": 95.9, "coasting": 1.0, "lost": 3.1, "no_pose": 0.0}
    assert summary["seconds"] == pytest.approx(seconds, abs=1e-9)
    assert summary["score"]["seconds_misled"] == pytest.approx(2.5)
    expected = np.sqrt(2e-4 + 10 * 0.2**2 / 835)
    assert summary["score"]["while_tracking"]["rmse"] == pytest.approx(expected, rel=0.03)
    assert summary["score"]["estimate"]["rmse"] > 1
    assert verdict.lead(outcome) == "The robot was tracked for 93.4 s of 100.0 s (93.4%)."
    misled, lost = verdict.findings(outcome)
    assert misled.time == 10.0 and "for 2.5 s in 2 spells of up to 2.0 s" in misled.text
    assert lost.time == 50.0 and "lost for 3.1 s" in lost.text and "moved landmark" in lost.text


def test_a_pause_in_the_odometry_is_time_with_no_pose():
    outcome = outcome_of(300)
    outcome.track.times[200:] += 20
    outcome = dataclasses.replace(outcome, duration=49.9)
    assert outcome.seconds()["no_pose"] == pytest.approx(20)
    assert verdict.findings(outcome)[0][:2] == (
        "No pose came for 20.0 s, as there was no odometry. Check its driver.",
        19.9,
    )


def test_a_named_fault_comes_before_its_effects_and_before_dropped_messages():
    notices = [
        Entry(Notice("too_late", "dropped late detections", True), 1.0, 40),
        Entry(Notice("found", "found the pose", False), 2.0, 1),
        Entry(Notice("slip", "the wheels slip", True), 3.0, 1),
    ]
    counts = {"accepted": 60, "too_late": 40}
    found = verdict.findings(dataclasses.replace(outcome_of(100), notices=notices, counts=counts))
    words = "wheels slip", "was lost", "raise history_duration", "late detections (40 times)"
    assert all(word in each.text for word, each in zip(words, found, strict=True))


def test_clutter_is_a_finding_only_if_the_pose_suffered():
    outcome = dataclasses.replace(outcome_of(100), counts={"accepted": 50, "no_match": 50})
    assert "50% of the detections" in verdict.findings(outcome)[-1].text
    outcome.track.poses[33], outcome.track.statuses[33] = outcome.truth[33], 0
    assert not verdict.findings(dataclasses.replace(outcome))


def test_the_monitor_s_diagnosis_opens_the_report(replayer):
    assert main(["simulate", "--duration", "20", "--out", str(replayer.bag.parent)]) == 0
    (warning, *_) = replayer.summary("--set", "sensor_mount.yaw=1.57")["warnings"]
    assert "correct the yaw" in warning
    assert warning in Page((replayer.out / "report.html").read_text()).text.partition("The run")[0]


def test_a_busy_hour_stays_small_and_keeps_its_one_bad_moment():
    outcome, chance = outcome_of(36_000), np.random.default_rng(0)
    log, times = SightingLog(outcome.duration), np.arange(0, outcome.duration, 1 / 30)
    verdicts = [
        Verdict(RangeBearing(n + 1.0, n, 1, 1, str(n)), "accepted", n % 4) for n in range(9)
    ]
    report = SimpleNamespace(view=SimpleNamespace(sensor=0), verdicts=verdicts)
    for time, pose in zip(times.tolist(), chance.normal(0, 50, (len(times), 3)), strict=True):
        report.sensor_pose = Pose(*pose)
        log.add(time, report, s.MAP)
    assert np.diff(log.times).max() < 0.5 and log.times[-1] > outcome.duration - 0.5
    for residuals in outcome.innovations.accepted, outcome.innovations.rejected:
        for envelope in vars(residuals).values():
            envelope.add(times, chance.normal(0, 1, len(times)))
    text = render_report(dataclasses.replace(outcome, sightings=log))
    # Debian's plotly.js is not minified, and takes 8.7 MB of the 15.
    assert len(re.search('<script id="data".*?</script>', text)[0]) < 6_000_000
    assert len(text) < 15_000_000
    errors = outcome.track.poses[:, 0] - outcome.truth[:, 0]
    assert Envelope.of(outcome.duration, outcome.track.times, errors).high.max() == errors.max()


def test_what_was_learnt_is_shown_and_one_pose_is_enough():
    term = SimpleNamespace(name="a", value=0.034, sigma=0.002, sentence="odometry reads 3.4% long")
    outcome = outcome_of(1, [term])
    assert term.sentence in Page(render_report(outcome)).text
    assert outcome.summary()["calibration"] == {"a": {"value": 0.034, "sigma": 0.002}}
