from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ekf_localization.core.errors import MapError
from ekf_localization.files import yaml_tree
from ekf_localization.files.text_file import Source
from ekf_localization.files.yaml_nodes import Null
from ekf_localization.files.yaml_text import spell_number, spell_text

SEEDED = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
EXPANDING = "a0: &a0 [1, 1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)
)
DEEPENING = "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(50))


@pytest.fixture(autouse=True, params=["libyaml", "python"])
def _each_parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.delattr(yaml, "CBaseLoader", raising=False)


def parse(text):
    return yaml_tree.parse_yaml(text, Source(Path("f.yaml"), MapError))


def test_scalars_stay_text_and_know_their_lines():
    items = parse("- 010\n- no\n\n- 1:30\n- 'null'\n- null\n").items
    assert [(each.text, each.line) for each in items[:3]] == [("010", 1), ("no", 2), ("1:30", 4)]
    assert [isinstance(each, Null) for each in items[3:]] == [False, True]


def test_merged_keys_give_way():
    merged = parse("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}").entries["b"].entries
    assert {key: node.text for key, node in merged.items()} == {"x": "1", "y": "3"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("7: a\n'7': b", "line 2: duplicate key '7', first on line 1"),
        ("[" * 40, "line 1: nested deeper"),
        ("[" * 10_000, "line 1: .*nest"),
        (DEEPENING, "line 32: nested deeper"),
        (EXPANDING, "line 7: aliases expand"),
        ("a: &a [*a]", "line 1: the alias"),
        ("a: 1\n---\nb: 2", "line 3: a second YAML document"),
        ("a: !!python/object:x.Y {}", "line 1: the tag"),
        ("a:\n\tb: 1", "line 2: not valid YAML.*tabs"),
        ("a: 1\nb: \x07", "line 2: holds the control character"),
        ("[1, 2]: a", "line 1: a key must be a single value"),
        ("# \ufffd\na: \ufffd", "line 2: this text is not UTF-8"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(MapError, match=f"f.yaml, {message}"):
        parse(text)


def test_size_limits(monkeypatch):
    monkeypatch.setattr(yaml_tree, "MAX_ITEMS", 3)
    monkeypatch.setattr(yaml_tree, "MAX_VALUES", 6)
    assert len(parse("[1, 2, 3]").items) == 3
    for text in ("[1, 2, 3, 4]", "{a: 1, b: 1, c: 1, d: 1}", "[[1, 2], [1, 2], [1, 2]]"):
        with pytest.raises(MapError, match="more than the limit"):
            parse(text)


def test_a_long_block_list_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(yaml_tree, "MAX_ITEMS", 3)
    three = "  - 1\n# remark\n\n  - - 2\n    - 3\n  - 4\n"
    assert len(parse(f"a:\n{three}b:\n{three}").entries) == 2
    with pytest.raises(MapError, match="line 3: more than the limit"):
        parse(f"a: ]\nb:\n{three}  - 5\n")


def test_typed_values():
    top = parse("flag: Off\ncount: 1e3\nsped: 1.5")
    assert top.require("flag").as_boolean("flag") is False
    assert top.require("count").as_integer("count") == 1000
    with pytest.raises(MapError, match="line 3: sped must be a whole number"):
        top.require("sped").as_integer("sped")
    with pytest.raises(MapError, match="line 3: unknown key 'sped'; did you mean speed"):
        top.refuse_other_keys(["flag", "count", "speed"])


@SEEDED
@given(
    st.text(st.characters(codec="utf-8", exclude_characters="\ufffd")), st.floats(allow_nan=False)
)
def test_spelling_reads_back(text, number):
    line = f"[{spell_text(text)}, {spell_number(number)}]"
    assert yaml.safe_load(line) == [text, number]
    assert parse(line).items[0].text == text
