"""The released flags, launch arguments and outputs of the commands."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from offline import recordings
from released.record import RECORD, SCENARIOS, command, parameters_in, read, replay, saved_file
from support.grids import GRID, grid_fields

LAUNCH = Path(__file__).parents[2] / "launch"


def keys_of(tree, path=""):
    for key, value in tree.items():
        yield path + key
        if isinstance(value, dict):
            yield from keys_of(value, f"{path}{key}/")


@pytest.mark.parametrize("words", RECORD["commands"])
def test_a_command_has_its_flags(words):
    text = command(*words.split(), "--help")
    assert " ".join(["usage: ekf-localization", *words.split()]) in text
    assert set(RECORD["commands"][words]) <= set(re.findall(r"(?<![\w-])-[\w-]+", text))
    if words == "simulate":
        assert set(RECORD["scenarios"]) <= set(re.findall(r"\w+", text))


@pytest.mark.parametrize("name", RECORD["launch"])
def test_a_launch_file_has_its_arguments_and_needs_no_more(name):
    script = Path(__file__).with_name("launch_arguments.py")
    declared = json.loads(subprocess.check_output([sys.executable, script, LAUNCH / name]))
    assert RECORD["launch"][name].items() <= declared.items()
    assert {each for each in declared if declared[each] is None} <= RECORD["launch"][name].keys()


@pytest.mark.parametrize(("scenario", "sensor"), [("camera", "detector"), ("lidar", "lidar")])
def test_replay_writes_its_files_columns_and_keys(simulated, tmp_path, scenario, sensor):
    summary, released = replay(simulated(scenario), tmp_path), RECORD["replay"]
    assert set(released["files"]) <= {each.name for each in tmp_path.iterdir()}
    # Scripts read columns by their place, so new ones may only follow.
    columns = released["header"].split(",")
    header = (tmp_path / "estimate.csv").read_text().splitlines()[0]
    assert header.split(",")[: len(columns)] == columns
    assert summary["version"] == 1
    assert set(released["summary"]) <= set(keys_of(summary))
    learnt = set(RECORD["learnt"][sensor])
    assert learnt <= summary["calibration"].keys()
    assert learnt <= parameters_in(tmp_path / "calibration.yaml").keys()


def test_smoothing_adds_its_file_and_keys(simulated, tmp_path):
    summary = replay(simulated("tags"), tmp_path, "--smooth")
    released = RECORD["replay"]["with_smooth"]
    assert set(released["files"]) <= {each.name for each in tmp_path.iterdir()}
    assert set(released["summary"]) <= set(keys_of(summary))


def test_replay_takes_the_map_from_the_bag(tmp_path):
    grid = recordings.time_of(0), "/map", GRID, grid_fields()
    recordings.write_ros2(tmp_path / "bag", [grid, *recordings.odometry()])
    command("replay", tmp_path / "bag", "--out", tmp_path / "out", "--set=set_initial_pose=true")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert set(RECORD["replay"]["with_the_bags_map"]["summary"]) <= set(keys_of(summary))


def test_a_survey_writes_its_files_and_a_tags_fields(simulated, tmp_path):
    out, grid = tmp_path / "new.yaml", saved_file("tag_map_grid.yaml")
    out.write_text("an older map")
    command("map", "survey", simulated("tags") / "bag", "--map", grid, "--out", out)
    assert set(RECORD["survey"]["files"]) <= {each.name for each in tmp_path.iterdir()}
    before, after = read(saved_file("surveyed_map.yaml")), read(out)
    assert before.keys() <= after.keys()
    assert any(before["landmarks"][0].keys() <= each.keys() for each in after["landmarks"])


def test_a_scenario_takes_its_keys(tmp_path):
    command(
        "simulate", "--scenario", SCENARIOS / "every_fault.yaml", "--duration=3", "--out", tmp_path
    )
    assert {"bag", "map.yaml", "map_grid.yaml", "truth.tum"} <= {x.name for x in tmp_path.iterdir()}
