"""Calibrations and maps that the releases wrote open whole, and take effect."""

import csv
import math

import pytest
from released.record import RECORD, command, parameters_in, read, replay, saved_file

START = 1.5, 1.5
AT_START = [
    f"--set={each}"
    for each in ("set_initial_pose=true", "initial_pose.x=1.5", "initial_pose.y=1.5")
]


# The radio's robot has sound odometry.
@pytest.mark.parametrize("name", [each for each in RECORD["learnt"] if each != "radio"])
def test_a_saved_calibration_straightens_dead_reckoning(simulated, tmp_path, name):
    saved = saved_file(f"calibration_{name}.yaml")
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
        assert first_error("--params", saved_file(f"calibration_{name}.yaml")) < without / 2


@pytest.mark.parametrize(
    ("scenario", "name", "sensor"), [("camera", "room", "detector"), ("lidar", "grid", "lidar")]
)
def test_a_saved_map_opens_whole_and_serves(simulated, tmp_path, scenario, name, sensor):
    run, saved = simulated(scenario), saved_file(f"{name}_map.yaml")
    # `simulate` writes out the map that it read.
    before, after = read(saved), read(run / "map.yaml")
    assert after.get("frame_id", "map") == before.get("frame_id", "map")
    for part in "landmarks", "walls":
        for old, new in zip(before.get(part, []), after.get(part, []), strict=True):
            assert old.items() <= new.items()
    calibration = saved_file(f"calibration_{sensor}.yaml")
    summary = replay(run, tmp_path, "--map", saved, "--params", calibration)
    assert summary["warnings"] == []
    assert summary["status"]["tracking"] > 0.9
    assert summary["score"]["estimate"]["rmse"] < 0.1


@pytest.mark.parametrize("name", ["tag", "surveyed"])
def test_a_saved_map_of_tags_in_a_grid_opens_whole_and_serves(simulated, tmp_path, name):
    saved, copy = saved_file(f"{name}_map.yaml"), tmp_path / "copy.yaml"
    command("map", "convert", saved, "--out", copy)
    for old, new in zip(read(saved)["landmarks"], read(copy)["landmarks"], strict=True):
        assert {key: new[key] for key in old} == {key: pytest.approx(x) for key, x in old.items()}
    image = saved_file(f"{name}_map_grid.pgm")
    assert (tmp_path / "copy_grid.pgm").read_bytes() == image.read_bytes()
    calibration = saved_file("calibration_tags_and_lidars.yaml")
    summary = replay(simulated("tags"), tmp_path / "out", "--map", saved, "--params", calibration)
    (warning,) = summary["warnings"]
    assert "scan_rear" in warning and summary["topics"]["scan"] == "/scan"
    assert summary["status"]["tracking"] > 0.9
    assert summary["score"]["estimate"]["rmse"] < 0.1
    # Noise is reported only once it has been learnt, which takes a longer drive.
    terms = {each for each in RECORD["learnt"]["tags_and_lidars"] if "calibration." in each}
    assert terms <= summary["calibration"].keys()


def test_a_saved_calibration_takes_out_a_radios_delay(tmp_path):
    command("simulate", "--scenario=radio", "--seed=1", "--duration=12", "--out", tmp_path)
    saved, held = saved_file("calibration_radio.yaml"), "--set=calibration.fixed=[range_offset]"
    summary = replay(tmp_path, tmp_path / "out", "--params", saved, held, *AT_START)
    assert summary["warnings"] == []
    assert summary["score"]["estimate"]["rmse"] < 0.1
    # Which would otherwise take up the 0.3 m.
    assert abs(summary["calibration"]["calibration.range_error"]["value"]) < 0.02
    written = parameters_in(tmp_path / "out/calibration.yaml")
    assert set(RECORD["learnt"]["radio"]) <= written.keys()
