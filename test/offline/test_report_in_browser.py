"""The report, used as a reader would, in Chromium with no network."""

import json
import re

import numpy as np
import pytest
from messages import samples as s
from offline import recordings as r
from offline.outcomes import outcome_of
from support.browser import chromium, drag, drawn, opened, pixel_of
from support.grids import write_room
from support.scene import scan_from

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.encoding import outgoing
from ekf_localization.offline.report.page import render_report

LINK = '<a href="#x">%{x}&lt;</a>'
MARKUP = "</script><img src=x onerror=alert(1)><!--\"'&"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def slide(page, seconds):
    page.wait_for_selector("body[data-ready]")
    page.locator("#time").fill(str(seconds))
    return page.locator("#moment").inner_text()


def shape(page, name):
    paths = page.evaluate("document.getElementById('map').layout.shapes")
    (path,) = (each["path"] for each in paths if each["name"] == name)
    return np.array(re.findall(r"[-\d.e]+", path), dtype=float).reshape(-1, 2)


def ranges(page, figure):
    layout = page.evaluate("(id) => document.getElementById(id).layout", figure)
    return np.array([axis["range"] for name, axis in layout.items() if name.startswith("xaxis")])


def hover_text(page, *point):
    page.mouse.move(*pixel_of(page, *point))
    labels = page.locator(f"#{point[0]} .hovertext")
    labels.first.wait_for()
    return " ".join(labels.all_text_contents())


def test_the_slider_shows_the_pose_its_ellipse_and_what_was_matched(browser, replayer):
    replayer.record(r.odometry(), r.sightings(), r.truth())
    replayer.summary("--truth", "/truth")
    rows = np.genfromtxt(replayer.out / "estimate.csv", delimiter=",", names=True)
    row = rows[abs(rows["t"] - 103).argmin()]
    with opened(browser, replayer.out / "report.html") as page:
        titles = page.locator("#series").text_content()
        assert all(each in titles for each in ("Status", "Range innovation", "Error in x"))
        text = slide(page, 3.05)
        assert text.count("accepted") == 4 and text.startswith("tracking at x 1.")
        offsets = shape(page, "ellipse") - (row["x"], row["y"])
        inverse = np.linalg.inv([[row["cov_xx"], row["cov_xy"]], [row["cov_xy"], row["cov_yy"]]])
        assert (offsets @ inverse * offsets).sum(axis=1) == pytest.approx(5.991, rel=0.02)
        assert shape(page, "accepted")[1::2] == pytest.approx(s.MAP.positions, abs=0.03)
        page.keyboard.press("ArrowRight")
        assert page.locator("#clock").inner_text() == "3.10 s"
        page.get_by_role("button", name="Play").click()
        page.wait_for_function("document.getElementById('clock').value === '3.90 s'")
        hover_text(page, "series", 2, 0, "4")
        page.mouse.click(*pixel_of(page, "series", 2, 0, "4"))
        page.wait_for_function("document.getElementById('clock').value === '2.00 s'")

        width = np.ptp(ranges(page, "map"))
        page.mouse.move(*pixel_of(page, "map", *r.START))
        page.mouse.wheel(0, -300)
        page.wait_for_function(
            "(was) => { const [a, b] = document.getElementById('map').layout.xaxis.range;"
            " return b - a < 0.95 * was; }",
            arg=width,
        )
        before = ranges(page, "map")
        drag(page, pixel_of(page, "map", 0, 0), pixel_of(page, "map", 1, 0))
        assert ranges(page, "map") == pytest.approx(before - 1, abs=0.05)


def test_a_long_run_shows_its_one_bad_moment_and_zooms_in_on_it(browser, tmp_path):
    (tmp_path / "report.html").write_text(render_report(outcome_of(36_000)), encoding="utf-8")
    with opened(browser, tmp_path / "report.html") as page:
        page.wait_for_selector("body[data-ready]")
        errors = np.array(drawn(page, "series", "estimate"))
        assert len(errors) < 1000 and errors[:, 1].max() == pytest.approx(7, abs=0.05)
        assert drawn(page, "series", "lost") and drawn(page, "map", "lost")

        drag(page, *(pixel_of(page, "series", each, 0, "4") for each in (1000, 1400)))
        assert len(ranges(page, "series")) == 6
        assert abs(ranges(page, "series") - (1000, 1400)).max() < 10
        assert np.median(np.diff(drawn(page, "series", "estimate"), axis=0)[:, 0]) < 2

        page.get_by_role("button", name="At 1,200.0 s").click()
        assert re.match(r"lost at .*; (6\.9|7\.0)\d\d m from the truth", slide(page, 1200))
        assert abs(ranges(page, "series") - (1185, 1215)).max() < 1e-6
        assert re.search(r"(6\.9|7\.0)\d", hover_text(page, "series", 1200, 0, "3"))
        page.locator('#series [data-title="Reset the view"]').click()
        assert abs(ranges(page, "series") - (0, 3599.9)).max() < 1e-6


def test_users_names_stay_text(browser, replayer):
    with replayer.map.open("a") as stream:
        stream.write(f"  - {{id: {json.dumps(LINK)}, x: 2, y: -2}}\n")
        stream.write("  - {id: '<b>x</b>', x: 1, y: 1}\n")
    named = [(MARKUP, 1, 1, 0), (LINK, 2 - r.true_x(39), -2 - r.START[1], 0)]
    stray = s.detections(s.CARTOGRAPHER, 103.9, "base_link", named)
    lost = s.detections(s.CARTOGRAPHER, 101, MARKUP + "\x1b[2J", [(0, 1, 1, 0)])
    extra = [
        (101, "/landmarks", s.CARTOGRAPHER, lost),
        (103.95, "/landmarks", s.CARTOGRAPHER, stray),
    ]
    replayer.record(r.odometry("/<img>"), r.sightings(type_name=s.CARTOGRAPHER), extra)
    replayer.localizes()
    with opened(browser, replayer.out / "report.html") as page:
        text = slide(page, page.locator("#time").get_attribute("max"))
        assert f"id {MARKUP}" in text and f"landmark {LINK} at" in text
        assert "<img src=x onerror=alert(1)>" in page.locator("#verdict").inner_text()
        assert "<b>x</b>" in page.locator("#map").text_content()
        assert LINK in hover_text(page, "map", 2, -2)
        assert not page.locator("img, iframe, a[href], svg a").count()
        titles = page.locator("#series").text_content()
        assert "Position uncertainty" in titles and "Error in x" not in titles


def test_a_report_with_no_pose_opens_on_the_map(browser, replayer):
    replayer.record(r.odometry(), r.sightings(ids=[0]))
    assert not replayer.summary()["poses"]
    with opened(browser, replayer.out / "report.html") as page:
        assert re.match(r"No pose\..*id 0\s+gathered", slide(page, 2), re.DOTALL)
        assert len(drawn(page, "map", "landmarks")) == 4


def test_a_scan_lies_on_the_walls_of_the_grid(browser, replayer, tmp_path):
    def scan(step):
        seen = scan_from((0, Pose(r.true_x(step), r.START[1])))
        return outgoing.laser_scan(s.stamp(r.time_of(step)), "base_link", seen)

    replayer.map = write_room(tmp_path)
    replayer.record(r.odometry(), r.each_step("/scan", "sensor_msgs/msg/LaserScan", scan))
    start = "set_initial_pose=true", f"initial_pose.x={r.START[0]}", f"initial_pose.y={r.START[1]}"
    replayer.localizes(*(f"--set={each}" for each in start))
    with opened(browser, replayer.out / "report.html") as page:
        assert re.search(r"a scan\s+accepted", slide(page, 3))
        points = shape(page, "accepted scan").reshape(-1, 2, 2).mean(axis=1)
        to_walls = np.hstack([points - (-2, -1), (4, 3) - points]).min(axis=1)
        assert len(points) > 50 and abs(to_walls).max() < 0.05
        left, top = pixel_of(page, "map", -2.025, 3.025)
        right, bottom = pixel_of(page, "map", 4.025, -1.025)
        box = page.locator("#map image").bounding_box()
        assert list(box.values()) == pytest.approx([left, top, right - left, bottom - top], abs=2)
