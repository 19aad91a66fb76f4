"""The record of the release, its files, and the command as a user runs it."""

import io
import json
import runpy
import sys
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest
import yaml

FILES = Path(__file__).with_name("f61e027")
SCENARIOS = Path(__file__).with_name("scenarios")


def read(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


RECORD = read(FILES / "surface.yaml")
_ROWS = RECORD["parameters"]
PARAMETERS = _ROWS["general"] | _ROWS["detector"] | _ROWS["scan"]
FRONT_PARAMETERS = {
    f"front.{name}": row | {"default": None} for name, row in _ROWS["detector"].items()
}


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
