"""Calibrations and maps that the release wrote open whole, and take effect."""

import csv
import math

import pytest
from released.record import FILES, RECORD, parameters_in, read, replay

START = 1.5, 1.5
AT_START = [
    f"--set={each}"
    for each in ("set_initial_pose=true", "initial_pose.x=1.5", "initial_pose.y=1.5")
]


@pytest.mark.parametrize("name", RECORD["learnt"])
def test_a_saved_calibration_straightens_dead_reckoning(simulated, tmp_path, name):
    saved = FILES / f"calibration_{name}.yaml"
    summary = replay(simulated("blind"), tmp_path, "--params", saved, *AT_START)
    assert summary["warnings"] == []
    assert "accepted" not in summary["counts"]
    score = summary["score"]
    assert score["estimate"]["max"] < 0.3 < 0.6 < score["odometry"]["max"]
    assert parameters_in(saved).keys() <= parameters_in(tmp_path / "calibration.yaml").keys()


def test_a_saved_calibration_puts_the_first_pose_right(simulated, tmp_path):
    def first_error(*options):
        replay(simulated("camera"), tmp_path, *options)
        first = next(csv.DictReader((tmp_path / "estimate.csv").read_text().splitlines()))
        return math.dist((float(first["x"]), float(first["y"])), START)

    without = first_error()
    for name in "detector", "named_wheels":
        assert first_error("--params", FILES / f"calibration_{name}.yaml") < without / 2


@pytest.mark.parametrize(
    ("scenario", "name", "sensor"), [("camera", "room", "detector"), ("lidar", "grid", "lidar")]
)
def test_a_saved_map_opens_whole_and_serves(simulated, tmp_path, scenario, name, sensor):
    run, saved = simulated(scenario), FILES / f"{name}_map.yaml"
    # `simulate` writes out the map that it read.
    before, after = read(saved), read(run / "map.yaml")
    assert after.get("frame_id", "map") == before.get("frame_id", "map")
    for part in "landmarks", "walls":
        for old, new in zip(before.get(part, []), after.get(part, []), strict=True):
            assert old.items() <= new.items()
    calibration = FILES / f"calibration_{sensor}.yaml"
    summary = replay(run, tmp_path, "--map", saved, "--params", calibration)
    assert summary["warnings"] == []
    assert summary["status"]["tracking"] > 0.9
    assert summary["score"]["estimate"]["rmse"] < 0.1
