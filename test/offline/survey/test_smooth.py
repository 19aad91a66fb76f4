"""`ekf-localization replay --smooth`."""

import json

import numpy as np
import pytest

pytest.importorskip("rosbags")

from offline.survey.drives import Drive

from benchmarks.floors import FLAT
from ekf_localization import Landmark, LandmarkMap
from ekf_localization.cli.main import main
from ekf_localization.files.map_file import write_map
from ekf_localization.files.trajectory import read_tum


def replayed(drive, *words):
    """The summary, and the smoother's error at each second into the drive."""
    folder, out = drive.folder, drive.folder / "out"
    drive.record()
    paths = folder / "bag", "--map", folder / "map.yaml", "--truth", folder / "truth.tum"
    assert main(["replay", *map(str, (*paths, "--out", out, "--smooth", *words))]) == 0
    ours, true = (np.array(read_tum(each)) for each in (out / "smoothed.tum", folder / "truth.tum"))
    assert (ours[:, 0] == true[:, 0]).all()
    summary = json.loads((out / "summary.json").read_text())
    return summary, (true[:, 0] - true[0, 0]) / 1e9, np.hypot(*(ours - true)[:, 1:3].T)


def test_it_bridges_a_gap_from_both_ends_and_reaches_back_before_the_first_pose(tmp_path):
    dropouts = [{"time": 0.01, "duration": 3}, {"time": 15, "duration": 12}]
    drive = Drive(tmp_path, dropouts=[x | {"source": "sensor"} for x in dropouts])
    summary, _, errors = replayed(drive)
    assert summary["smoothed"]["poses"] == len(errors) > summary["poses"]
    assert summary["smoothed"]["error"]["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert errors.max() < 0.7 * summary["score"]["estimate"]["max"]


@pytest.mark.parametrize("ids", [True, False])
def test_a_kidnapping_is_a_jump_and_bends_neither_side(tmp_path, ids):
    kidnapping = {"time": 15, "to": [2.0, 2.0, 0.5]}
    drive = Drive(tmp_path, kidnappings=[kidnapping], sensor={"ids": ids})
    _, seconds, errors = replayed(drive)
    assert errors[abs(seconds - 15) > 1].max() < 0.1


def test_a_sensor_that_is_turned_is_smoothed_as_the_filter_learnt_it(tmp_path):
    summary, _, errors = replayed(Drive(tmp_path, sensor={"yaw_error": 0.7, "x": 0}))
    assert summary["warnings"] and errors.max() < 0.1


def test_raw_scans_are_smoothed_too(tmp_path):
    path = {"waypoints": [[3.0, 1.5], [1.5, 2.0]], "duration": 10}
    lidar = {"rate": 5, "beams": 180}
    drive = Drive(tmp_path, LandmarkMap(grid=FLAT), lidar=lidar, sensor={"rate": 0}, **path)
    assert replayed(drive)[2].max() < 0.05


def test_a_run_that_never_tracks_is_told_so(tmp_path, capsys):
    Drive(tmp_path, duration=3).record()
    write_map(tmp_path / "other.yaml", LandmarkMap([Landmark(0, 0, 77)]))
    words = tmp_path / "bag", "--map", tmp_path / "other.yaml", "--out", tmp_path / "out"
    assert main(["replay", *map(str, words), "--smooth"]) == 0
    assert "nothing to smooth" in capsys.readouterr().err
    assert not (tmp_path / "out/smoothed.tum").read_text()
