"""The record of the releases, their files, and the command as a user runs it."""

import functools
import io
import json
import runpy
import sys
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest
import yaml

RELEASES = [Path(__file__).with_name(each) for each in ("f61e027", "02e71de")]
SCENARIOS = Path(__file__).with_name("scenarios")


def read(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def saved_file(name):
    """Of whichever release wrote one of this name."""
    (path,) = [each / name for each in RELEASES if (each / name).exists()]
    return path


def _joined(old, new):
    """A later record may only add to an earlier one."""
    if isinstance(old, dict):
        return old | {key: _joined(old[key], x) if key in old else x for key, x in new.items()}
    assert isinstance(old, list), f"{new} would replace {old}"
    return old + new


RECORD = functools.reduce(_joined, (read(each / "surface.yaml") for each in RELEASES))
_ROWS = RECORD["parameters"]
PARAMETERS = _ROWS["general"] | _ROWS["detector"] | _ROWS["scan"]
FRONT_PARAMETERS = {
    f"front.{name}": row | {"default": None} for name, row in _ROWS["detector"].items()
}


def extremes(name, row):
    """The ends of a setting's range, less one that would put a least value above its most."""
    low, high = row["limits"]
    return [low] if "_min_" in name else [high] if name == "cloud_max_height" else [low, high]


def parameters_in(path):
    return read(path)["/**"]["ros__parameters"]


def command(*words):
    """What `python -m ekf_localization` prints. In this process, to save its start each time."""
    with (
        patch.object(sys, "argv", ["ekf-localization", *map(str, words)]),
        redirect_stdout(io.StringIO()) as printed,
        pytest.raises(SystemExit) as ended,
    ):
        runpy.run_module("ekf_localization", run_name="__main__")
    assert not ended.value.code
    return printed.getvalue()


def replay(run, out, *options):
    """Replay what `simulate` wrote in `run`, and give the summary."""
    files = "--map", run / "map.yaml", "--truth", run / "truth.tum", "--out", out
    command("replay", run / "bag", *files, *options)
    return json.loads((out / "summary.json").read_text())
