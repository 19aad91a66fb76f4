"""ROS 2 parameter files, read without ROS."""

from __future__ import annotations

import numbers
import re
from collections import abc
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ekf_localization.core.errors import SettingsError
from ekf_localization.files.atomic import atomic_file
from ekf_localization.files.text_file import Source, excerpt, read_text
from ekf_localization.files.yaml_nodes import Mapping, Node, Null, Sequence
from ekf_localization.files.yaml_text import spell_number, spell_text
from ekf_localization.files.yaml_tree import Flaw, parse_yaml

PARAMETERS_KEY = "ros__parameters"
_USUAL_NAMES = ("localizer", "ekf_localization", "amcl")
MAX_BYTES = 16 * 2**20


@dataclass(frozen=True, slots=True)
class Entry:
    """A parameter's value as it was written."""

    value: str | list[str]
    line: int


class _Section(NamedTuple):
    """The parameters under one node name, given as its parts between slashes."""

    parts: tuple[str, ...]
    parameters: Node
    holder: Mapping

    @property
    def name(self) -> str:
        return "/" + "/".join(self.parts)

    @property
    def is_general(self) -> bool:
        return all(part in ("*", "**") for part in self.parts)

    def matches(self, full_name: str) -> bool:
        wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
        parts = re.sub(r"(/\*\*)+", "/**", self.name).split("/")[1:]
        pattern = "".join(wildcards.get(part) or re.escape(f"/{part}") for part in parts)
        return re.fullmatch(pattern, full_name) is not None


def read_parameter_file(
    path: str | Path, node_name: str = "localizer", *, is_ours: bool = True
) -> dict[str, Entry]:
    """The node's parameters by dotted name. Its own section overrides `/**`.

    Flaws in other nodes' sections are theirs to judge, as are all if this node is not ours.
    """
    source, flaws = Source(Path(path), SettingsError), list[Flaw]()
    root = parse_yaml(read_text(source, MAX_BYTES), source, flaws)
    if isinstance(root, Null):
        return {}
    top, strays = root.as_mapping("a parameter file"), list[Flaw]()
    sections = list(_sections(top, (), flaws, strays))
    chosen = _choose(sections, node_name, top)
    flaws += strays if sections else []
    if flaws and is_ours:
        ours = {id(node) for each in chosen for node in _within(each.holder)}
        theirs = {id(node) for each in sections for node in _within(each.holder)} - ours
        for node, error in flaws:
            if id(node) not in theirs:
                raise error
    entries = {} if sections else _flatten(top)
    for section in chosen:
        if not isinstance(section.parameters, Null):
            entries.update(_flatten(section.parameters.as_mapping(PARAMETERS_KEY)))
    return entries


def write_parameter_file(
    path: str | Path,
    values: abc.Mapping[str, object],
    comments: abc.Mapping[str, str] | None = None,
) -> None:
    """Write values for any node name. `comments` go by parameter; that of "" heads the file."""
    comments = comments or {}
    lines = [*_comment(comments.get("", ""), ""), "/**:", f"  {PARAMETERS_KEY}:"]
    if not values:
        lines[-1] += " {}"
    for name, value in values.items():
        lines += _comment(comments.get(name, ""), "    ")
        # ROS cannot tell the type of an empty list, and refuses to start on one.
        prefix = "# " if isinstance(value, list | tuple) and not value else ""
        lines.append(f"    {prefix}{spell_text(name)}: {_spell(value)}")
    with atomic_file(path) as stream:
        stream.write("\n".join(lines) + "\n")


def _sections(
    mapping: Mapping, parts: tuple[str, ...], flaws: list[Flaw], strays: list[Flaw]
) -> abc.Iterator[_Section]:
    for key, node in mapping.entries.items():
        if re.fullmatch(r"ros[-_ ]*param(eter)?s?", key, re.IGNORECASE):
            if key != PARAMETERS_KEY:
                cause = f"write `{PARAMETERS_KEY}`, with two underscores, not {excerpt(key)}"
                flaws.append(Flaw(node, node.error(cause)))
            yield _Section(parts, node, mapping)
        elif isinstance(node, Mapping):
            yield from _sections(node, (*parts, *filter(None, key.split("/"))), flaws, strays)
        elif not isinstance(node, Null):
            cause = f"{excerpt(key)} is outside `{PARAMETERS_KEY}`; check its indentation"
            strays.append(Flaw(node, node.error(cause)))


def _within(node: Node) -> abc.Iterator[Node]:
    yield node
    if isinstance(node, Mapping | Sequence):
        for each in node.entries.values() if isinstance(node, Mapping) else node.items:
            yield from _within(each)


def _choose(sections: list[_Section], node_name: str, top: Mapping) -> list[_Section]:
    general = [each for each in sections if each.is_general]
    named = [each for each in sections if not each.is_general]
    if len({each.name for each in named}) <= 1:
        return general + named
    full_name = "/" + node_name.strip("/")
    if exact := [each for each in named if each.matches(full_name)]:
        return general + exact
    for name in (full_name.rpartition("/")[2], *_USUAL_NAMES):
        ours = [each for each in named if each.parts[-1] == name]
        if len(ours) > 1:
            cause = f"several sections could be this node's ({_names(ours)}); keep one"
            raise ours[1].parameters.error(cause)
        if ours:
            return general + ours
    if general:
        return general
    raise top.error(f"no section is named {node_name} or /**; the file has {_names(named)}")


def _names(sections: list[_Section]) -> str:
    shown = ", ".join(excerpt(each.name) for each in sections[:8])
    return shown + (", ..." if len(sections) > 8 else "")


def _flatten(mapping: Mapping) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for name, node in _leaves(mapping, ""):
        if name in entries:
            raise node.error(f"{excerpt(name)} is given twice, first on line {entries[name].line}")
        if isinstance(node, Sequence):
            items = [item.as_text(f"each item of {excerpt(name)}") for item in node.items]
            entries[name] = Entry(items, node.line)
        else:
            entries[name] = Entry(node.as_text(name), node.line)
    return entries


def _leaves(mapping: Mapping, prefix: str) -> abc.Iterator[tuple[str, Node]]:
    for key, node in mapping.entries.items():
        if isinstance(node, Mapping):
            yield from _leaves(node, f"{prefix}{key}.")
        # `ros2 param dump` writes null for what is unset. An empty value is likelier a slip.
        elif not (isinstance(node, Null) and node.text):
            yield prefix + key, node


def _spell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return spell_number(float(value))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spell, value))}]"
    return spell_text(str(value))


def _comment(text: str, indent: str) -> list[str]:
    return [
        f"{indent}# {''.join(filter(str.isprintable, line))}".rstrip() for line in text.splitlines()
    ]
