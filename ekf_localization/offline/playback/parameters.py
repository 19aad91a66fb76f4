"""The settings of a replay, from `--params` and `--set`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.settings.parser import (
    explain_ignored,
    explain_unknown,
    parse_settings,
    table_given,
)
from ekf_localization.core.settings.table import Setting
from ekf_localization.files.parameter_file import read_parameter_file
from ekf_localization.messages.adapters.registry import supported_type

_SET = "--set"
_SENSOR_LISTS = ("detectors", "scan_topics", "pose_topics")


def gather_values(
    params: Path | None, assignments: Sequence[str]
) -> tuple[dict[str, object], list[str]]:
    """Checked values by name, and a warning for each name in the file that is not a parameter."""
    values: dict[str, object] = {}
    places: dict[str, str] = {}
    for name, entry in (read_parameter_file(params) if params else {}).items():
        values[name], places[name] = entry.value, f"{params}, line {entry.line}"
    for assignment in assignments:
        name, values[name] = _split(assignment)
        places[name] = _SET
    sensors_place = next((places[each] for each in _SENSOR_LISTS if each in places), "")
    with _errors_at(sensors_place):
        table = table_given(values)
    for name, explanation in explain_unknown(values).items():
        if places[name] == _SET:
            raise SettingsError(f"{_SET}: {explanation}")
    warnings = [f"{places[name]}: {text}" for name, text in explain_ignored(values).items()]
    checked = _checked(values, places, table)
    with _errors_at(sensors_place):
        parse_settings(checked)
    return checked, warnings


def _split(assignment: str) -> tuple[str, str]:
    name, equals, value = assignment.partition("=")
    name = name.strip().removesuffix(":")  # ROS writes NAME:=VALUE.
    if not equals or not name:
        raise SettingsError(f"{_SET} takes NAME=VALUE, not {assignment!r:.80}")
    return name, value.strip()


def _checked(
    values: Mapping[str, object], places: Mapping[str, str], table: Mapping[str, Setting]
) -> dict[str, object]:
    checked = {}
    for name, value in values.items():
        if name in table:
            with _errors_at(places[name]):
                checked[name] = table[name].parse(value)
                if table[name].attribute == "landmark_type" and value:
                    supported_type(str(value))
    return checked


@contextmanager
def _errors_at(place: str) -> Iterator[None]:
    try:
        yield
    except SettingsError as error:
        raise SettingsError(f"{place}: {error}" if place else str(error)) from None
