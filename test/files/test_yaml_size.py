import json
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ekf_localization.core.errors import MapError
from ekf_localization.files import yaml_tree
from ekf_localization.files.text_file import Source
from ekf_localization.files.yaml_size import measure


def collections(words):
    def of(inner):
        return st.lists(inner, max_size=6) | st.dictionaries(words, inner, max_size=6)

    return of(st.recursive(st.integers(-9, 9) | words, of, max_leaves=12))


def lengths(data):
    if isinstance(data, list | dict):
        yield len(data)
        for each in data.values() if isinstance(data, dict) else data:
            yield from lengths(each)


@settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(collections(st.text("a,[]{}#\"'\\ ", min_size=1, max_size=5)))
def test_quoted_punctuation_and_comments_are_not_counted(data):
    values, longest = 1 + sum(lengths(data)), max(lengths(data))
    for text in json.dumps(data), json.dumps(data, indent=2).replace("\n", " # a, [b, 'c\n"):
        assert measure(text, longest) == (values, None)
        assert not longest or measure(text, longest - 1).line_of_overlong
    for style in None, False:
        text = yaml.safe_dump(data, default_flow_style=style, default_style='"')
        size = measure(text, longest)
        assert size.values <= values and size.line_of_overlong is None


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (" [1, 2, 3, 4, 5]", "line 2: .* 4 entries"),
        (" [\n" + "  {x: 1},\n" * 5 + "]", "line 2: .* 4 entries"),
        (" {a: 1, b: 1, c: 1, d: 1, e: 1}", "line 2: .* 4 entries"),
        ("\n" + "- x: 1\n  y: 2\n" * 5, "line 3: .* 4 entries"),
        ("\n" + "".join(f"  {n}:\n    x: 1\n" for n in range(5)), "line 3: .* 4 entries"),
        ("\n" + "  - [1, 2, 3, 4]\n" * 4, "20 values"),
        ("\n" + "- a: 1\n  b: 1\n  c: 1\n  d: 1\n" * 4, "20 values"),
    ],
)
def test_every_style_past_a_limit_is_refused_before_it_is_parsed(monkeypatch, body, message):
    monkeypatch.setattr("ekf_localization.files.yaml_size._PIECE", 9)
    monkeypatch.setattr(yaml_tree, "MAX_ITEMS", 4)
    monkeypatch.setattr(yaml_tree, "MAX_VALUES", 20)
    # The parser would stop at the first line.
    with pytest.raises(MapError, match=message):
        yaml_tree.parse_yaml(f"a: @\nb:{body}", Source(Path("f.yaml"), MapError))


def test_a_trailing_comma_is_no_entry():
    assert measure("a: [1, 2, 3,\n]\nb: {}", 3) == (6, None)
