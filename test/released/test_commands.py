"""The released flags, launch arguments and outputs of `replay`."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from released.record import RECORD, command, parameters_in, replay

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
