import sys

import pytest
from offline import recordings as r


@pytest.fixture
def replayer(tmp_path, capsys):
    replayer = r.Replayer(tmp_path, capsys)
    replayer.record(r.odometry(), r.sightings(), r.truth())
    return replayer


@pytest.fixture
def params(tmp_path):
    def write(*lines):
        path = tmp_path / "p.yaml"
        path.write_text("/**:\n  ros__parameters:\n" + "".join(f"    {x}\n" for x in lines))
        return "--params", path

    return write


def test_prints_the_score_and_no_progress_into_a_pipe(replayer):
    score = replayer.localizes("--truth", "/truth")["score"]
    assert f"RMSE {score['odometry']['rmse']:.3f} m" in replayer.stdout and not replayer.warnings


def test_shows_progress_on_a_terminal_and_erases_it(replayer, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    replayer.localizes()
    *_, bar, blank, rest = replayer.stderr.split("\r")
    assert bar.startswith("replaying [") and blank == " " * len(bar) and "replaying" not in rest


def test_set_overrides_the_file_and_map_overrides_map_file(replayer, params):
    file = params("map_file: /nowhere.yaml", "odom_topic: wheels", "use_sim_time: true")
    assert "no topic wheels" in replayer.refusal(*file)
    replayer.localizes(*file, "--set", "odom_topic:=/odom")
    assert not replayer.warnings


def test_what_ros2_param_dump_leaves_unset_is_unset(replayer, params):
    unset = "detectors: null", "use_scan: null", "sensor_mount: {x: null}", "base_frame_id: ~"
    assert not replayer.localizes(*params(*unset))["warnings"]


def test_an_unknown_name_in_the_file_warns_with_the_nearest(replayer, params):
    (warning,) = replayer.localizes(*params("max_speed: 2", "range_sgima: 1"))["warnings"]
    assert "p.yaml, line 4" in warning and "did you mean range_sigma?" in warning
    assert replayer.warnings == [f"warning: {warning}"]


@pytest.mark.parametrize(
    "line", ["range_sigma: -1", "landmark_type: a/B", "detectors: [a, a]", "max_speed:"]
)
def test_a_bad_value_names_its_file_and_line(replayer, params, line):
    assert "p.yaml, line 4: " in replayer.refusal(*params("misspelt: 1", line))


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("range_sgima=1", "did you mean range_sigma?"),
        ("range_sigma", "NAME=VALUE"),
        ("range_sigma=nan", "--set: range_sigma must be a number"),
    ],
)
def test_a_bad_set_is_refused(replayer, word, cause):
    assert cause in replayer.refusal("--set", word)


def test_missing_files_are_named(replayer, tmp_path):
    assert "no.yaml" in replayer.refusal("--params", tmp_path / "no.yaml")
    assert "no.yaml" in replayer.refusal("--map", tmp_path / "no.yaml")
    assert "is a file" in replayer.refusal("--out", replayer.map)
    replayer.bag = tmp_path / "no_bag"
    assert "no_bag: no such file" in replayer.refusal()
