import numpy as np
import pytest
import yaml

from ekf_localization.core.errors import SettingsError
from ekf_localization.files.parameter_file import read_parameter_file, write_parameter_file


def section(name, values):
    return f"{name}:\n  ros__parameters: {{{values}}}\n"


def read(tmp_path, text, *node_name):
    (tmp_path / "p.yaml").write_text(text)
    entries = read_parameter_file(tmp_path / "p.yaml", *node_name)
    return {name: entry.value for name, entry in entries.items()}


@pytest.mark.parametrize(
    "text",
    [
        "a: 1",
        "ros__parameters: {a: 1}",
        section("/**", "a: 1"),
        section("any_name", "a: 1"),
        "r1:\n  localizer:\n    ros__parameters: {a: 1}\n" + section("planner", "b: 2"),
        section("/**/localizer", "a: 1") + section("amcl", "a: 2"),
        section("amcl", "a: 1") + section("/**", "a: 2") + section("planner", "b: [{c: 1}]"),
        section("/**", "a: 1") + section("planner", "b: 2") + section("controller", "b: 2"),
    ],
)
def test_finds_the_nodes_section(tmp_path, text):
    assert read(tmp_path, text) == {"a": "1"}


def test_a_namespace_chooses_among_robots(tmp_path):
    text = section("/r1/localizer", "a: 1") + section("/r2/localizer", "a: 2")
    assert read(tmp_path, text, "/r2/localizer") == {"a": "2"}
    with pytest.raises(SettingsError, match="line 4: several sections"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (section("p", "a: 1") + section("q", "a: 1"), "no section is named localizer"),
        ("n:\n  ros_parameters:\n    a: 1", "line 2: .*two underscores"),
        ("n:\n  ros__parameters:\n  a: 1", "line 3: 'a' is outside"),
        ("a: {b: 1}\na.b: 2", "line 2: 'a.b' is given twice"),
        ("a: [[1]]", "line 1: each item of 'a'"),
        ("- 1", "must be a mapping"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(SettingsError, match=message):
        read(tmp_path, text)


FLAWED = {
    "duplicate key": "{}:\n  ros__parameters: {{b: 1, c: {{d: 1, d: 2}}}}\n",
    "duplicate key '": "{0}:\n  ros__parameters: {{b: 1}}\n{0}:\n  ros__parameters: {{c: 1}}\n",
    "the tag": "{}:\n  ros__parameters: {{b: !!binary aGk=}}\n",
    "not UTF-8": "{}:\n  ros__parameters: {{b: caf\ufffd}}\n",
    "is outside": "{}:\n  ros__parameters:\n  b: 1\n",
    "two underscores": "{}:\n  ros_parameters: {{b: 1}}\n",
}


@pytest.mark.parametrize("message", FLAWED)
def test_a_flaw_matters_only_in_the_nodes_own_sections(tmp_path, message):
    ours, flawed = section("amcl", "a: 1"), FLAWED[message]
    assert read(tmp_path, flawed.format("planner") + ours) == {"a": "1"}
    for text in flawed.format("/**") + ours, flawed.format("amcl") + section("planner", "a: 1"):
        with pytest.raises(SettingsError, match=message):
            read(tmp_path, text)


def test_a_flaw_that_an_alias_brings_into_our_section_is_ours(tmp_path):
    text = "planner: {ros__parameters: &shared {a: 1, a: 2}}\n" + section("amcl", "<<: *shared")
    with pytest.raises(SettingsError, match="line 1: duplicate key 'a'"):
        read(tmp_path, text)


def test_written_values_keep_their_types(tmp_path):
    values = {"a.b": np.float64(1e-5), "n": 3, "on": True, "text": "no", "list": ["1", 'x"\n']}
    write_parameter_file(tmp_path / "p.yaml", values, {"": "Head", "n": "two\nlines: 1"})
    text = (tmp_path / "p.yaml").read_text()
    assert yaml.safe_load(text) == {"/**": {"ros__parameters": values}}
    assert text.startswith("# Head\n")
    assert read(tmp_path, text)["list"] == values["list"]
