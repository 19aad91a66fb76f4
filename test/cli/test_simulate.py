import json
import shlex
import signal
import subprocess

import pytest
from support.node_process import NodeProcess

from ekf_localization.cli.main import main
from ekf_localization.files.trajectory import read_tum


def simulate(out, *words):
    return main(["simulate", "--out", str(out), "--duration", "3", *map(str, words)])


def test_the_command_that_it_prints_localizes_its_bag(tmp_path, capsys):
    out = tmp_path / "a b"
    assert simulate(out) == 0
    assert sorted(each.name for each in out.iterdir()) == ["bag", "map.yaml", "truth.tum"]
    assert len(read_tum(out / "truth.tum")) == 61
    assert main(shlex.split(capsys.readouterr().out.splitlines()[-1])[1:]) == 0
    assert json.loads((out / "replay/summary.json").read_text())["score"]["estimate"]["rmse"] < 0.1


def test_the_seed_decides_the_run(tmp_path):
    truths = []
    for seed in (1, 2, 1):
        assert simulate(tmp_path, "--seed", seed) == 0
        truths.append((tmp_path / "truth.tum").read_text())
    assert truths[0] == truths[2] != truths[1]


@pytest.mark.parametrize(
    "words", [("--scenario", "moon"), ("--duration", "0"), ("--duration", "nan"), ("--seed", "x")]
)
def test_bad_arguments_are_one_line_and_no_output(tmp_path, capsys, words):
    assert simulate(tmp_path / "out", *words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words[1] in line and not (tmp_path / "out").exists()


def test_never_overwrites_the_scenarios_own_map(tmp_path):
    text = "# Surveyed.\nlandmarks: [{id: 1, x: 1, y: 0}]\n"
    (tmp_path / "map.yaml").write_text(text)
    (tmp_path / "mine.yaml").write_text("map: map.yaml\n")
    assert simulate(tmp_path, "--scenario", tmp_path / "mine.yaml") == 2
    assert (tmp_path / "map.yaml").read_text() == text
    assert simulate(tmp_path / "out", "--scenario", tmp_path / "mine.yaml") == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_with_no_traceback_and_no_output(tmp_path, number):
    pytest.importorskip("rosbags", reason="needs the `offline` extra")
    words = "-m", "ekf_localization", "simulate", "--duration", "1e6", "--out", tmp_path / "out"
    child = NodeProcess(words, tmp_path / "log")
    try:
        while not any(tmp_path.glob("out/*/*/truth.tum")):
            with pytest.raises(subprocess.TimeoutExpired):
                child.process.wait(0.02)
        assert child.stop(number) == 128 + number
    finally:
        child.close()
    assert not child.log and not (tmp_path / "out").exists()
