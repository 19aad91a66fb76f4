"""The one YAML reader. It builds `yaml_nodes` from the parser's events and runs nothing."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.files.text_file import (
    MAX_FILE_BYTES,
    UNREADABLE,
    UNREADABLE_CAUSE,
    Source,
    excerpt,
    read_text,
)
from ekf_localization.files.yaml_nodes import Mapping, Node, Null, Scalar, Sequence
from ekf_localization.files.yaml_size import measure

MAX_DEPTH = 32
MAX_ITEMS = 1_000_000
MAX_VALUES = 12_000_000
MAX_ALIASED_VALUES = 1_000_000

_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_PLAIN_TAGS = frozenset(
    f"tag:yaml.org,2002:{name}"
    for name in ("str", "int", "float", "bool", "null", "seq", "map", "python/tuple")
)


class Flaw(NamedTuple):
    """A fault that spoils one node, and leaves the rest of the file readable."""

    node: Node
    error: EkfLocalizationError


def read_yaml(
    path: str | Path,
    error_type: type[EkfLocalizationError] = EkfLocalizationError,
    max_bytes: int = MAX_FILE_BYTES,
) -> Node:
    """The file's one document. Its faults, now or on reading a node, raise `error_type`."""
    source = Source(Path(path), error_type)
    return parse_yaml(read_text(source, max_bytes), source)


def parse_yaml(text: str, source: Source, flaws: list[Flaw] | None = None) -> Node:
    """An empty document gives a `Null`. Flaws are raised, unless there is a list for them."""
    refuse_if_too_large(text, source)
    # libyaml is many times faster, but PyYAML can be built without it.
    loader_type = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        # Text pasted from a web page is indented with no-break spaces.
        return _Builder(loader_type(text.replace("\xa0", " ")), source, flaws).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
        raise source.error(f"holds the control character {error.character:#x}", line) from None


def refuse_if_too_large(text: str, source: Source) -> None:
    """In a moment, where parsing up to a limit takes many seconds."""
    if len(text) > MAX_ITEMS:
        values, line = measure(text, MAX_ITEMS)
        if line is not None:
            raise _too_long(source, line)
        if values > MAX_VALUES:
            raise _too_many(source, None)


def _too_many(source: Source, line: int | None) -> EkfLocalizationError:
    return source.error(f"more than the limit of {MAX_VALUES:,} values", line)


def _too_long(source: Source, line: int) -> EkfLocalizationError:
    return source.error(f"more than the limit of {MAX_ITEMS:,} entries", line)


def _syntax_error(error: Any, text: str, source: Source) -> EkfLocalizationError:
    line = error.problem_mark.line + 1
    cause = f"not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line + 1 != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    if "\t" in "".join(text.split("\n", line)[line - 1 : line]):
        cause += "; use spaces, not tabs"
    return source.error(cause, line)


class _Anchored(NamedTuple):
    node: Node
    values: int
    height: int


class _Builder:
    def __init__(self, parser: Any, source: Source, flaws: list[Flaw] | None) -> None:
        self._flaws = flaws
        self._next_event = parser.get_event
        self._source = source
        self._anchors: dict[str, _Anchored] = {}
        self._line = 1
        self._values = 0
        self._aliased_values = 0
        self._deepest = 0

    def document(self) -> Node:
        root: Node = Null(self._source, 1, "")
        while not isinstance(event := self._next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(self._next_event(), 0)
                if isinstance(root, Null):
                    root = node
                elif not isinstance(node, Null):
                    raise node.error("a second YAML document begins here; keep one to a file")
        return root

    def _node(self, event: Any, depth: int, line: int = 0) -> Node:
        """`line` is that of the node's key, if it has one: that is where a user looks."""
        line = line or self._line_of(event)
        if type(event) is yaml.AliasEvent:
            return self._alias(str(event.anchor), depth, line)
        if event.anchor is None:
            return self._build(event, depth, line)
        values, deepest, self._deepest = self._values, self._deepest, depth
        node = self._build(event, depth, line)
        self._anchors[event.anchor] = _Anchored(node, self._values - values, self._deepest - depth)
        self._deepest = max(deepest, self._deepest)
        return node

    def _line_of(self, event: Any) -> int:
        # Nodes on one line share one integer, which counts in a large map.
        line: int = event.start_mark.line + 1
        if line != self._line:
            self._line = line
        return self._line

    def _build(self, event: Any, depth: int, line: int) -> Node:
        self._values += 1
        if type(event) is yaml.ScalarEvent:
            kind = Null if event.value in _NULLS and not event.style else Scalar
            node: Node = kind(self._source, line, event.value)
            if UNREADABLE in event.value:
                self._flaw(node, UNREADABLE_CAUSE, line)
        else:
            self._check_limits(depth + 1, line)
            build = self._mapping if type(event) is yaml.MappingStartEvent else self._sequence
            node = build(depth + 1, line)
        if event.tag is not None and event.tag not in _PLAIN_TAGS:
            cause = f"the tag {excerpt(event.tag)} is not supported; write plain values"
            self._flaw(node, cause, line)
        return node

    def _flaw(self, node: Node, cause: str, line: int) -> None:
        if self._flaws is None:
            raise self._source.error(cause, line)
        self._flaws.append(Flaw(node, self._source.error(cause, line)))

    def _sequence(self, depth: int, line: int) -> Sequence:
        items: list[Node] = []
        while type(event := self._next_event()) is not yaml.SequenceEndEvent:
            if len(items) == MAX_ITEMS:
                raise _too_long(self._source, line)
            items.append(self._node(event, depth))
        return Sequence(self._source, line, items)

    def _mapping(self, depth: int, line: int) -> Mapping:
        entries: dict[str, Node] = {}
        while type(event := self._next_event()) is not yaml.MappingEndEvent:
            key_line = self._line_of(event)
            if type(event) is yaml.ScalarEvent and event.anchor is None and event.value.isascii():
                key = sys.intern(event.value)
            else:
                key = self._node(event, depth).as_text("a key")
            if key in entries:
                cause = f"duplicate key {excerpt(key)}, first on line {entries[key].line}"
                self._flaw(entries[key], cause, key_line)
            if len(entries) == MAX_ITEMS:
                raise _too_long(self._source, line)
            entries.setdefault(key, self._node(self._next_event(), depth, key_line))
        if "<<" in entries:
            _merge(entries.pop("<<"), entries)
        return Mapping(self._source, line, entries)

    def _alias(self, name: str, depth: int, line: int) -> Node:
        if name not in self._anchors:
            cause = f"the alias {excerpt(name)} has no complete anchor before it"
            raise self._source.error(cause, line)
        node, values, height = self._anchors[name]
        self._values += values
        self._aliased_values += values
        if self._aliased_values > MAX_ALIASED_VALUES:
            cause = f"aliases expand to more than the limit of {MAX_ALIASED_VALUES:,} values"
            raise self._source.error(cause, line)
        self._check_limits(depth + height, line)
        return node

    def _check_limits(self, depth: int, line: int) -> None:
        if depth > self._deepest:
            self._deepest = depth
            if depth > MAX_DEPTH:
                raise self._source.error(f"nested deeper than the limit of {MAX_DEPTH}", line)
        if self._values > MAX_VALUES:
            raise _too_many(self._source, line)


def _merge(defaults: Node, entries: dict[str, Node]) -> None:
    for each in defaults.items if isinstance(defaults, Sequence) else [defaults]:
        for key, value in each.as_mapping("what `<<` merges").entries.items():
            entries.setdefault(key, value)
