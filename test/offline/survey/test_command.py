"""`ekf-localization map survey`, as a user runs it."""

import dataclasses
import json
import math

import numpy as np
import pytest
from pytest import approx

pytest.importorskip("rosbags")

from offline.survey.drives import ROOM, Drive, errors
from scipy.spatial.transform import Rotation
from support.browser import chromium, drawn, opened

from benchmarks.floors import FLAT
from ekf_localization import Landmark, LandmarkMap
from ekf_localization.cli.main import main
from ekf_localization.files.map_file import write_map
from ekf_localization.offline.survey.report import render_report

CAMERA = {"kind": "camera", "range_sigma": 0.01, "bearing_sigma": 0.003, "false_detections": 0}


def facing_the_middle(each):
    turn = Rotation.from_euler(
        "xz", (math.pi / 2, math.atan2(3 - each.y, 4 - each.x) + math.pi / 2)
    )
    return dataclasses.replace(each, z=0.3 + each.x / 20, orientation=tuple(turn.as_quat()))


TAGS = LandmarkMap([facing_the_middle(each) for each in ROOM.landmarks[:12]])


def test_a_drive_gives_a_map_of_tags_in_which_the_robot_is_then_found(tmp_path, capsys):
    drive = Drive(tmp_path, TAGS, sensor=CAMERA)
    found = drive.new_map()
    assert errors(found, TAGS).max() < 0.04
    assert errors(found, drive.from_start(), align=False).max() < 0.3
    for ours, true in zip(found.landmarks, TAGS.landmarks, strict=True):
        apart = Rotation.from_quat(ours.orientation) * Rotation.from_quat(true.orientation).inv()
        assert ours.z == approx(true.z, abs=0.02) and apart.magnitude() < 0.06 and ours.sigma > 0
    assert f"report:    {tmp_path / 'new_survey.html'}" in capsys.readouterr().out

    words = tmp_path / "bag", "--map", drive.out, "--out", tmp_path / "out"
    assert main(["replay", *map(str, words)]) == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["status"]["tracking"] > 0.95 and not summary["warnings"]


def test_one_known_tag_gives_the_frame(tmp_path):
    write_map(tmp_path / "known.yaml", LandmarkMap(TAGS.landmarks[8:9]))
    found = Drive(tmp_path, TAGS, sensor=CAMERA).new_map("--map", tmp_path / "known.yaml")
    misses = errors(found, TAGS, align=False)
    assert misses.max() < 0.3 and found.sigmas.max() < 0.5


def test_tags_are_placed_in_a_grids_frame_by_the_lidar(tmp_path):
    tags = [Landmark(2.0, 2.6, 1), Landmark(3.4, 1.0, 2)]
    world = LandmarkMap(tags, grid=FLAT)
    write_map(tmp_path / "floor.yaml", LandmarkMap(grid=FLAT))
    lidar = {"rate": 5, "beams": 180}
    drive = Drive(tmp_path, world, lidar=lidar, waypoints=[[3.0, 1.5], [1.5, 2.0]], duration=15)
    found = drive.new_map("--map", tmp_path / "floor_grid.yaml")
    assert errors(found, world, align=False).max() < min(0.1, 3 * found.sigmas.max())
    assert found.grid is not None


def test_a_lidar_alone_gives_a_map_of_poles(tmp_path):
    poles = [Landmark(x.x, x.y, radius=0.12, type="pole") for x in ROOM.landmarks[::2]]
    drive = Drive(tmp_path, LandmarkMap(poles), sensor={"rate": 0}, lidar={"rate": 4}, duration=25)
    found = drive.new_map()
    assert errors(found, drive.from_start()).max() < 0.05
    assert found.radii == approx(0.12, abs=0.03) and found.is_for_lidar


def test_an_existing_map_is_kept_beside_the_new_one_even_if_it_is_the_known_one(tmp_path, capsys):
    drive = Drive(tmp_path, duration=12)
    drive.out.write_text("# Mine.\nlandmarks: [{id: 9, x: 6.6, y: 0}, {id: 13, x: 5.2, y: 2.7}]\n")
    mine, older = drive.out.read_text(), tmp_path / "new.yaml.1.bak"
    older.write_text("older")
    assert len(drive.new_map("--map", drive.out).landmarks) > 5
    assert (tmp_path / "new.yaml.2.bak").read_text() == mine and older.read_text() == "older"
    assert "new.yaml.2.bak" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("sensor", "cause"),
    [
        ({"max_range": 0.31, "false_detections": 0}, "no landmark was detected"),
        ({"max_range": 0.31, "false_detections": 1, "ids": False}, "gives no map"),
        ({"yaw_error": 3.1416}, "faces backwards"),
        ({"kind": "camera", "optical_axes": True}, "optical"),
        ({"kind": "camera", "range_error": 0.5}, "size"),
        ({"rate": 0}, "has no detections"),
    ],
)
def test_a_drive_that_gives_no_map_gets_the_cause_and_no_file(tmp_path, capsys, sensor, cause):
    drive = Drive(tmp_path, sensor=sensor, duration=12)
    drive.record()
    drive.out.write_text("mine")
    before = sorted(tmp_path.iterdir())
    assert drive.command() == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert sorted(tmp_path.iterdir()) == before and drive.out.read_text() == "mine"


def test_detections_on_another_clock_are_named_as_the_cause(tmp_path, capsys):
    drive = Drive(tmp_path, duration=5)
    drive.events = [
        each._replace(stamp=each.stamp - 50 * 10**9) if hasattr(each, "detections") else each
        for each in drive.events
    ]
    assert drive.command() == 2
    assert "dropped: older than" in capsys.readouterr().err.splitlines()[-1]


def test_the_report_draws_the_map_and_shows_ids_as_text(tmp_path):
    hostile = "</script><img src=x onerror=alert(1)>"
    drive = Drive(tmp_path, duration=12)
    drive.edit_views(
        lambda _, __, seen: [dataclasses.replace(x, id=hostile) if x.id == 9 else x for x in seen]
    )
    survey, path = drive.survey(), tmp_path / "report.html"
    path.write_text(render_report(survey, hostile, [hostile]), encoding="utf-8")
    with chromium() as browser, opened(browser, path) as page:
        assert np.array(drawn(page, "map", "surveyed")) == approx(survey.map.positions, abs=1e-3)
        assert drawn(page, "map", "95% ellipses") and drawn(page, "residuals", "odd rows")
        assert hostile in page.locator("table").first.inner_text()
        assert not page.locator("img").count()
