import re
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from messages import samples as s
from offline import recordings as r

from ekf_localization.offline.analysis.envelope import Envelope
from ekf_localization.offline.analysis.innovation_log import InnovationLog
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.track import Track
from ekf_localization.offline.playback.inputs import Inputs
from ekf_localization.offline.report import markup, series
from ekf_localization.offline.report.page import render_report

MARKUP = "<script>alert(1)</script>\"'&"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), {}, ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(attrs)

    def handle_data(self, data):
        self.text += data + "\n"


def outcome_of(count, learnt=()):
    """Hours of wandering, with one pose that is lost and 7 m out."""
    times = np.arange(count) / 10
    truth = np.column_stack([9 * np.sin(times / 7), 9 * np.sin(times / 11.3), np.zeros(count)])
    poses = truth + np.random.default_rng(0).normal(0, 0.01, truth.shape)
    statuses = np.zeros(count)
    poses[count // 3, 0] += 7
    statuses[count // 3] = 2
    spread = np.tile([1e-4, 0, 0, 1e-4, 0, 1e-4], (count, 1))
    track = Track((times * 1e9).astype(np.int64), times, poses, spread, truth * 1.01, statuses)
    inputs, log = Inputs("/odom", {}, [], [], [], [], {}, None), InnovationLog(times[-1], 4)
    given = Path("bag"), Path("map.yaml"), s.MAP, {}, inputs, times[-1], track, "/truth", truth
    return Outcome(*given, log, {}, learnt, [], None)


@pytest.mark.parametrize("truth", [[], ["--truth", "/truth"]])
def test_it_is_one_offline_file_with_every_part(replayer, truth):
    replayer.record(r.odometry(), r.sightings(), r.truth())
    replayer.summary(*truth)
    text = (replayer.out / "report.html").read_text()
    page = Page(text)
    assert "ellipse" in page.tags and not {"src", "href"} & set(page.attributes)
    assert not re.search(r"\b(nan|inf)\b|url\(", text)
    assert all(part in page.text for part in ("Status", "Range innovation", "odometry alone"))
    assert ("Error in x" in page.text) == bool(truth) != ("Position uncertainty" in page.text)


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
    assert all(name in page.text for name in (MARKUP, "<b>x</b>", "/<img>", "<iframe>"))
    assert "\x1b" not in replayer.stdout + replayer.stderr
    replayer.localizes("--params", replayer.out / "calibration.yaml")


def test_a_long_run_stays_small_and_shows_its_one_bad_moment():
    outcome = outcome_of(100_000)
    assert len(render_report(outcome)) < 1_000_000
    assert re.search(
        f'd="M[^"]+"[^>]+{markup.STATUS_COLOURS["lost"]}', series.status_figure(outcome)
    )
    errors = outcome.track.poses[:, 0] - outcome.truth[:, 0]
    assert Envelope.of(outcome.duration, outcome.track.times, errors).high.max() == errors.max()


def test_what_was_learnt_is_shown_and_one_pose_is_enough():
    term = SimpleNamespace(name="a", value=0.034, sigma=0.002, sentence="odometry reads 3.4% long")
    outcome = outcome_of(1, [term])
    assert term.sentence in Page(render_report(outcome)).text
    assert outcome.summary()["calibration"] == {"a": {"value": 0.034, "sigma": 0.002}}
